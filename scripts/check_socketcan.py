"""Tries `check`, the launcher and `run` on a real kernel's SocketCAN, with can-utils as the car.

It needs can-utils, a virtual interface, and the privilege to take that down and up:

    sudo ip link add vcan0 type vcan
    sudo .venv/bin/python scripts/check_socketcan.py vcan0

It judges no timing, so an emulated machine will do. The test suite does not run it.
"""

import json
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from hil.serve.sockets import LOOPBACK, free_port, free_telemetry_address
from hil.wires.can import CarBus
from hil.wires.gnss import encode_fix
from runtime.io.can.request import RequestEncoder
from runtime.io.can.vehicle import load_vehicle
from runtime.io.packets import CanFrame
from runtime.model import samples

PATIENCE = 180.0  # s for any one thing
CAR_PERIOD = 0.04  # s
CONFIG = """
vehicle = "ioniq5"
controller = "cruise"
can = {{ interface = "socketcan", channel = "{channel}", bitrate = 500000, data_bitrate = 2000000 }}
gnss.address = "udp://127.0.0.1:{gnss}"
v2x.port = {v2x}
telemetry.address = "{telemetry}"
route = {{ file = "route.csv", speed_limit = 10, flow_speed = 8 }}
log.min_free_mb = 1
"""


class Bench:
    def __init__(self, channel: str, folder: Path) -> None:
        self.channel, self.folder = channel, folder
        self.vehicle = load_vehicle("ioniq5")
        self.config = folder / "car.toml"
        gnss, v2x = free_port(socket.SOCK_DGRAM), free_port(socket.SOCK_DGRAM)
        telemetry = free_telemetry_address()
        self.config.write_text(
            CONFIG.format(channel=channel, gnss=gnss, v2x=v2x, telemetry=telemetry)
        )
        (folder / "route.csv").write_text("latitude,longitude\n48.0,11.0\n48.005,11.0\n")
        (folder / "car.log").write_text("".join(self._standing_car()))
        threading.Thread(target=_send_fixes, args=(gnss,), daemon=True).start()

    def link(self, *settings: str) -> None:
        subprocess.run(["ip", "link", "set", "dev", self.channel, *settings], check=True)

    def is_up(self) -> bool:
        return "UP" in json.loads(_describe(self.channel))[0]["flags"]

    def cansend(self, frame: str) -> None:
        subprocess.run(["cansend", self.channel, frame], check=True)

    def car(self) -> AbstractContextManager["subprocess.Popen[bytes]"]:
        return self._process("car", "canplayer", "-l", "i", "-I", self.folder / "car.log")

    def witness(self) -> AbstractContextManager["subprocess.Popen[bytes]"]:
        return self._process("requests", "candump", "-L", f"{self.channel},1A0:7FF")

    def ecodrive(
        self, command: str, *flags: str
    ) -> AbstractContextManager["subprocess.Popen[bytes]"]:
        return self._process("said", sys.executable, "-m", "ecodrive", command, self.config, *flags)

    def said(self) -> str:
        return (self.folder / "said").read_text()

    def hear(self, words: str) -> None:
        self.wait(f'it says "{words}"', lambda: words in self.said())

    def requests(self) -> list[CanFrame]:
        """Those that candump saw, if FD with the switch of bit rate; any other is empty."""
        lines = (self.folder / "requests").read_text().split("\n")[:-1]
        payloads = (line.partition("##")[2] for line in lines)
        switched = (text[1:] if text and int(text[0], 16) & 1 else "" for text in payloads)
        return [CanFrame(0.0, 0x1A0, bytes.fromhex(text), fd=True) for text in switched]

    def wait(self, what: str, condition: Callable[[], bool]) -> None:
        give_up = time.monotonic() + PATIENCE
        while not condition() and time.monotonic() < give_up:
            time.sleep(0.2)
        self.expect(what, condition())

    def expect(self, what: str, holds: bool) -> None:
        if not holds:
            sys.exit(f"FAIL  {what}\n{self.said()}")
        print(f"ok    {what}", flush=True)

    def _standing_car(self) -> Iterator[str]:
        """One turn of the counters, so that the log can be played in a loop."""
        bus = CarBus(self.vehicle)
        for step in range(256):
            now = 1.0 + step * CAR_PERIOD
            state: list[samples.Sample] = [
                samples.WheelSpeed(now, 0.0),
                samples.Accelerator(now, False),
                samples.Brake(now, False),
                samples.Gear(now, True),
                samples.CruiseStatus(now, True),
                samples.Buttons(now, samples.Button.NONE),
            ]
            for frame in bus.encode(state):
                yield f"({now:.6f}) {self.channel} {_candump(frame)}\n"

    @contextmanager
    def _process(self, output: str, *command: object) -> Iterator["subprocess.Popen[bytes]"]:
        with (
            (self.folder / output).open("wb") as file,
            subprocess.Popen(list(map(str, command)), stdout=file, stderr=file) as process,
        ):
            try:
                yield process
            finally:
                process.terminate()


def check_names_a_classic_interface(bench: Bench) -> None:
    bench.link("down")
    bench.link("mtu", "16", "up")
    try:
        with bench.ecodrive("check") as check:
            bench.expect("check refuses a classic interface", check.wait() == 2)
    finally:
        bench.link("down")
        bench.link("mtu", "72")
    bench.hear("but the car speaks CAN FD")


def the_launcher_brings_the_link_up_and_only_listens(bench: Bench) -> None:
    with bench.ecodrive("launch") as launcher:
        bench.wait("the launcher brings the link up", bench.is_up)
        with bench.witness(), bench.car():
            bench.hear("listening only")
            bench.hear("not armed")
    bench.expect(
        "it ends with status 0, and leaves the link up", not launcher.returncode and bench.is_up()
    )
    bench.expect("no request was sent", not bench.requests())


def check_hears_the_car(bench: Bench) -> None:
    with bench.witness(), bench.car(), bench.ecodrive("check", "--arm") as check:
        bench.expect(
            "check --arm passes, and sends nothing", check.wait() == 0 and not bench.requests()
        )


def run_sends_and_notices_what_goes_wrong(bench: Bench) -> None:
    with bench.witness(), bench.ecodrive("run", "--arm"):
        with bench.car():
            bench.wait("run --arm sends", lambda: len(bench.requests()) >= 200)
            read = set(map(CarBus(bench.vehicle).read_request, bench.requests()))
            bench.expect("each request is whole and neutral", read == {samples.Request()})
            bench.expect("its echo is no second sender", "another sender" not in bench.said())
            bench.cansend("20000008#0000000000000000")
            bench.hear("error frames")
        bench.cansend("20000040#0000000000000000")
        bench.hear("bus-off")
        bench.hear("requests cannot be sent")
        bench.cansend(_candump(RequestEncoder(bench.vehicle).encode(samples.Request(), 0.0)))
        bench.hear("another sender")


def _candump(frame: CanFrame) -> str:
    return f"{frame.identifier:03X}{'##1' if frame.fd else '#'}{frame.data.hex()}"


def _describe(channel: str) -> bytes:
    command = ["ip", "-details", "-json", "link", "show", "dev", channel, "type", "vcan"]
    return subprocess.run(command, capture_output=True, check=False).stdout


def _send_fixes(port: int) -> None:
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        while True:
            receiver.sendto(encode_fix(samples.Fix(time.time(), 48.0001, 11.0)), (LOOPBACK, port))
            time.sleep(0.5)


def main(channel: str = "vcan0") -> None:
    if b'"info_kind":"vcan"' not in _describe(channel):
        sys.exit(
            f"{channel} is not a vcan interface; this check sends requests, so it takes no other"
        )
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(channel, Path(folder))
        check_names_a_classic_interface(bench)
        the_launcher_brings_the_link_up_and_only_listens(bench)
        check_hears_the_car(bench)
        run_sends_and_notices_what_goes_wrong(bench)
    print("SocketCAN works")


if __name__ == "__main__":
    main(*sys.argv[1:2])
