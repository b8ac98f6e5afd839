"""How soon the runtime answers on the wires: a brake press with neutral, a cut-in with braking.

A stand-in car keeps its speed. Once a second its driver engages, a car cuts in, and the driver
taps the brake. Each time runs from the write of the first frame that shows it to the read of the
first request that answers it.
"""

import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from hil.faults import Fault
from hil.rig import Rig
from hil.scenario import Scenario
from hil.serve.config_file import write_config
from hil.serve.sockets import Sockets, free_telemetry_address
from hil.serve.whole_car import WholeCar
from hil.wires.can import CarBus
from hil.wires.wired_rig import WiredRig
from runtime.config.schema import TelemetryTable
from runtime.errors import EcodriveError
from runtime.io.can.request import RequestEncoder
from runtime.io.can.vehicle import load_vehicle
from runtime.model.samples import CYCLE, Brake, Radar, Request, Sample
from runtime.realtime import host
from runtime.realtime.child import ecodrive_child

BRAKE, CUT_IN = "brake press to neutral", "cut-in to braking"
_VEHICLE = "ioniq5"
_SPEED = 10.0  # m/s
_PERIOD = 1.0037 * CYCLE  # off the runtime's beat, so that every phase of its cycle is met
_POLL = 0.0005  # s between two reads of the wire
_FIRM = -2.0  # m/s²
_FIRST = 2  # s at which the first round begins

# For each reaction: the sample that calls for it, and the request that gives it.
_REACTIONS: dict[str, tuple[Callable[[Sample], bool], Callable[[Request], bool]]] = {
    BRAKE: (lambda s: isinstance(s, Brake) and s.pressed, lambda r: not r.active),
    CUT_IN: (
        lambda s: isinstance(s, Radar) and s.gap is not None,
        lambda r: r.acceleration < _FIRM,
    ),
}


def measure_reactions(rounds: int) -> dict[str, list[float]]:
    """Milliseconds, by reaction."""
    faults = tuple(fault for start in range(_FIRST, _FIRST + rounds) for fault in _round(start))
    scenario = Scenario(_SPEED, _SPEED, _SPEED, duration=_FIRST + rounds, faults=faults)
    with tempfile.TemporaryDirectory() as name, closing(Sockets(Path(name))) as sockets:
        config = WholeCar(scenario, 0, _VEHICLE, sockets).config(Path(name))
        config = replace(config, telemetry=TelemetryTable(free_telemetry_address()))
        path = write_config(config, Path(name))
        with ecodrive_child("run", path, "--arm", stdout=subprocess.DEVNULL) as runtime:
            while not sockets.connected:
                if runtime.poll() is not None:
                    raise EcodriveError("the runtime ended before it opened the bus")
                sockets.receive(0.0)
                time.sleep(CYCLE)
            host.take_realtime_priority(host.HELPER_PRIORITY)
            return _time(Rig(scenario, 0), sockets)


def _round(start: float) -> Iterator[Fault]:
    yield Fault("driver_resume", start, 0.1)
    yield Fault("radar_ghost", start + 0.4, 0.08, size=12.0)
    yield Fault("driver_brake", start + 0.8, 0.06, size=0.0)


def _time(rig: Rig, sockets: Sockets) -> dict[str, list[float]]:
    vehicle = load_vehicle(_VEHICLE)
    wired, cruise, bus = WiredRig(rig, vehicle), RequestEncoder(vehicle), CarBus(vehicle)
    times: dict[str, list[float]] = {name: [] for name in _REACTIONS}
    called: dict[str, float] = {}
    last, due = Request(), time.monotonic()
    while not rig.finished:
        wired.step([cruise.encode(Request(active=True), rig.truth.time)])
        for name, (calls, answers) in _REACTIONS.items():
            if last.active and not answers(last) and any(map(calls, rig.on_bus)):
                called.setdefault(name, time.monotonic())
        sockets.send(wired.packets())
        due += _PERIOD
        while time.monotonic() < due:
            for frame in sockets.receive(rig.truth.time):
                last = bus.read_request(frame) or last
                for name in [name for name in called if _REACTIONS[name][1](last)]:
                    times[name].append(1e3 * (time.monotonic() - called.pop(name)))
            time.sleep(_POLL)
    return times
