"""Start the car's runtime: bring up SocketCAN, run the preflight, and run with a new log.

Only one launcher runs for each CAN channel. After a crash it starts the runtime again, never
armed. SIGTERM or Ctrl-C shuts both down. It needs no network.

example:
  ecodrive launch car.toml --arm
"""

import argparse
import contextlib
import hashlib
import socket
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path

from runtime.errors import EcodriveError

RESTART_DELAY = 1.0  # s
MOST_CRASHES = 5  # within the window below, after which restarting is no use
CRASH_WINDOW = 60.0  # s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG", help="see docs/configuration.md")
    parser.add_argument("--arm", action="store_true", help="allow sending, until the first crash")


def run(args: argparse.Namespace) -> int:
    from ecodrive.commands import check
    from runtime.config.schema import load_config
    from runtime.io.ports.socketcan import bring_up
    from runtime.realtime.host import catching_stop_signals

    config = load_config(args.config)
    with (
        catching_stop_signals() as asked_to_stop,
        _sole_launcher(config.can.interface, config.can.channel),
    ):
        for bus in filter(None, (config.can, config.radar)):
            bring_up(bus)
        check.check(args.config, check.SECONDS, armed=args.arm)
        return _keep_running(args.config, args.arm, asked_to_stop)


@contextlib.contextmanager
def _sole_launcher(interface: str, channel: str | int) -> Iterator[None]:
    """The lock is a name in the kernel, not a file, so no crash or power cut leaves it behind."""
    device = Path(channel).resolve() if isinstance(channel, str) and "/" in channel else channel
    name = hashlib.sha256(f"{interface} {device}".encode()).hexdigest()
    with socket.socket(socket.AF_UNIX) as lock:
        try:
            lock.bind(f"\0ecodrive-launch-{name}")
        except OSError:
            raise EcodriveError(
                f"a launcher is already running on {channel}; stop it first"
            ) from None
        yield


def _keep_running(config: Path, armed: bool, asked_to_stop: Callable[[], bool]) -> int:
    crashes: deque[float] = deque(maxlen=MOST_CRASHES)
    while not asked_to_stop():
        status = _run_once(config, armed and not crashes, asked_to_stop)
        if status == 0 or asked_to_stop():
            return 1 if status > 0 else 0
        crashes.append(time.monotonic())
        if len(crashes) == MOST_CRASHES and crashes[-1] - crashes[0] < CRASH_WINDOW:
            raise EcodriveError(f"the runtime failed {MOST_CRASHES} times in a row; giving up")
        print(f"the runtime ended with status {status}; restarting it NOT ARMED", file=sys.stderr)
        time.sleep(RESTART_DELAY)
    return 0


def _run_once(config: Path, armed: bool, asked_to_stop: Callable[[], bool]) -> int:
    from runtime.realtime.child import ecodrive_child

    with ecodrive_child("run", config.absolute(), *(["--arm"] if armed else [])) as runtime:
        while runtime.poll() is None and not asked_to_stop():
            time.sleep(0.05)
    return runtime.returncode
