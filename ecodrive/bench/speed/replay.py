"""How fast, and in how much memory, `ecodrive replay` gets through a long log of a busy bus."""

import random
import resource
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from hil.rig import Rig
from hil.scenario import Scenario
from hil.serve.config_file import write_route
from hil.sim import DEFAULT_VEHICLE
from hil.wires.wired_rig import WiredRig
from runtime.errors import EcodriveError
from runtime.io.can.logs import write_frames
from runtime.io.can.request import RequestEncoder
from runtime.io.can.vehicle import load_vehicle
from runtime.io.extras import require_extra
from runtime.io.packets import CanFrame, GnssBytes
from runtime.model.samples import CYCLE, Request
from runtime.realtime.child import ecodrive_child

FRAME_RATE = 2000  # a second: half of all that a 500 kbit/s bus can carry, as in a busy car
SPEED = 10.0  # m/s
_OTHER_IDS = range(0x500, 0x540)  # that the profile does not map


@dataclass(frozen=True, slots=True)
class ReplaySpeed:
    frames: int
    frame_rate: float  # a second
    times_real_time: float  # by the process's processor time, start-up included
    short_mb: float  # the peak for a log a tenth as long
    long_mb: float


def measure_replay(seconds: float = 3600.0) -> ReplaySpeed:
    """In shadow mode, with a route and fixes, so that the observer and the planner run too."""
    require_extra("learn", "measuring processes")
    _, _, short_mb = _replay(seconds / 10)
    frames, cpu_seconds, long_mb = _replay(seconds)
    return ReplaySpeed(frames, frames / seconds, seconds / cpu_seconds, short_mb, long_mb)


def _replay(seconds: float) -> tuple[int, float, float]:
    """The frames, the processor seconds and the peak in MB."""
    import psutil

    rig = Rig(Scenario(SPEED, SPEED, initial_speed=SPEED, duration=seconds), seed=0)
    with tempfile.TemporaryDirectory() as name:
        can, gnss, trace = (Path(name, file) for file in ("can.log", "gnss.nmea", "trace.csv"))
        with gnss.open("wb") as receiver:
            frames = write_frames(can, _frames(rig, seconds, receiver))
        route = write_route(rig.world.road.route, Path(name))
        arguments = ("replay", can, "--route", route, "--gnss", gnss, "--trace", trace)
        before, peak = _children_cpu(), 0
        with ecodrive_child(*arguments, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None:
                peak = max(peak, psutil.Process(process.pid).memory_info().rss)
                time.sleep(0.05)
    if process.returncode != 0:
        raise EcodriveError(f"the replay ended with status {process.returncode}")
    return frames, _children_cpu() - before, peak / 1e6


def _frames(rig: Rig, seconds: float, receiver: BinaryIO) -> Iterator[CanFrame]:
    """A steady drive, with the bus filled up by other messages. Its NMEA goes to `receiver`."""
    vehicle, chance = load_vehicle(DEFAULT_VEHICLE), random.Random(0)
    wired, cruise = WiredRig(rig, vehicle), RequestEncoder(vehicle)
    for _ in range(round(seconds / CYCLE)):
        wired.step([cruise.encode(Request(active=True), 0.0)])
        now, packets = rig.utc_at_zero + rig.truth.time, wired.packets()
        receiver.writelines(packet.data for packet in packets if isinstance(packet, GnssBytes))
        own = [replace(packet, time=now) for packet in packets if isinstance(packet, CanFrame)]
        yield from own
        for index in range(len(own), round(FRAME_RATE * CYCLE)):
            yield CanFrame(now + index / FRAME_RATE, _OTHER_IDS[index], chance.randbytes(8))


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
