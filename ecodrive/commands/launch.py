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
from typing import TYPE_CHECKING

from runtime.errors import EcodriveError, InputError

if TYPE_CHECKING:
    from runtime.config.schema import Config
    from runtime.io.log.log_header import Header
    from runtime.realtime.child import Child

RESTART_DELAY = 1.0  # s
MOST_CRASHES = 5  # within the window below, after which restarting is no use
CRASH_WINDOW = 60.0  # s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG", help="see docs/configuration.md")
    parser.add_argument("--arm", action="store_true", help="allow sending, until the first crash")


def run(args: argparse.Namespace) -> int:
    from runtime.config.prepare import prepare
    from runtime.config.schema import load_config
    from runtime.realtime.host import catching_stop_signals

    config = load_config(args.config)
    with (
        catching_stop_signals() as asked_to_stop,
        _sole_launcher(config.can.interface, config.can.channel),
    ):
        header = prepare(config, args.config, armed=args.arm)
        _bring_up(config, armed=args.arm)
        status = _check_and_run(args.config, config, header, asked_to_stop)
        return _restart_after_crashes(status, args.config, config, asked_to_stop)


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


def _bring_up(config: "Config", *, armed: bool) -> None:
    from runtime.io.ports.socketcan import bring_up

    for bus in filter(None, (config.can, config.radar)):
        bring_up(bus, armed=armed)


def _check_and_run(
    path: Path, config: "Config", header: "Header", asked_to_stop: Callable[[], bool]
) -> int:
    """The runtime starts up during the preflight, so that its first request follows at once."""
    from ecodrive.commands import check
    from runtime.preflight.checks import preflight
    from runtime.realtime import standby
    from runtime.realtime.child import ecodrive_child

    ours, theirs = socket.socketpair()
    options = ["--standby", theirs.fileno(), *(["--arm"] if header.setup.armed else [])]
    with (
        ours,
        ecodrive_child("run", path.absolute(), *options, pass_fds=[theirs.fileno()]) as child,
    ):
        theirs.close()
        findings = preflight(
            path, config, header, check.SECONDS, lambda: standby.is_ready(ours) or asked_to_stop()
        )
        check.report(findings, armed=header.setup.armed)
        if not asked_to_stop():
            standby.release(ours)
        _wait(child, asked_to_stop)
    return child.returncode


def _restart_after_crashes(
    status: int, path: Path, config: "Config", asked_to_stop: Callable[[], bool]
) -> int:
    from runtime.realtime.child import ecodrive_child

    crashes: deque[float] = deque(maxlen=MOST_CRASHES)
    while status != 0 and not asked_to_stop():
        crashes.append(time.monotonic())
        if len(crashes) == MOST_CRASHES and crashes[-1] - crashes[0] < CRASH_WINDOW:
            raise EcodriveError(f"the runtime failed {MOST_CRASHES} times in a row; giving up")
        print(f"the runtime ended with status {status}; restarting it NOT ARMED", file=sys.stderr)
        time.sleep(RESTART_DELAY)
        if asked_to_stop():
            return 0
        with contextlib.suppress(InputError):  # the runtime says what is wrong with the bus
            _bring_up(config, armed=False)
        with ecodrive_child("run", path.absolute()) as child:
            _wait(child, asked_to_stop)
        status = child.returncode
    return 1 if status > 0 else 0


def _wait(child: "Child", asked_to_stop: Callable[[], bool]) -> None:
    while child.poll() is None and not asked_to_stop():
        time.sleep(0.05)
