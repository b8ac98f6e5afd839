"""Measures the runtime's processes from outside, while they drive the rig."""

import contextlib
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import zmq

from ecodrive.bench.realtime.road import scenario_text
from hil.serve.pair import Pair, driven, served
from runtime.io.log.drive_log import DriveLog
from runtime.model.samples import CYCLE
from runtime.model.status import Mode
from runtime.realtime.child import python_child
from runtime.realtime.host import take_realtime_priority
from runtime.realtime.timing import Pace

SPARE = 30.0  # s by which the scenario outlasts the measurement


@dataclass(frozen=True, slots=True)
class Periods:
    mean: float  # ms
    jitter_p99: float  # ms
    longest: float  # ms

    @classmethod
    def of(cls, periods_ms: Sequence[float]) -> "Periods":
        periods = np.array(periods_ms)
        jitter = np.percentile(np.abs(periods - 1e3 * CYCLE), 99)
        return cls(float(periods.mean()), float(jitter), float(periods.max()))


@dataclass(frozen=True, slots=True)
class Measured:
    requests: Periods
    bare: Periods
    realtime: bool
    plans: int
    missed_plans: int
    engaged: float  # % of the time from the first engagement
    cpu: float  # % of one core
    mb: float


def measure_drive(seconds: float, *, disturbed: bool) -> Measured:
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as stack:
        scenario, log = Path(name, "road.toml"), Path(name, "drive.mcap")
        scenario.write_text(scenario_text(seconds + SPARE))
        with served(scenario) as rig, driven(rig, log) as pair:
            _wait_for(pair, "ENGAGED")
            if disturbed:
                stack.enter_context(python_child("-c", "while True: pass"))
                stack.enter_context(_stalled_subscriber(rig.telemetry))
            with ThreadPoolExecutor(1) as thread:
                bare = thread.submit(_bare_loop, seconds)
                cpu, mb = _watch_load(pair, seconds)
        return _read(DriveLog(log), Periods.of(bare.result()), cpu, mb)


def measure_startup() -> float:
    """Seconds from starting `ecodrive run` to its saying that it is ready."""
    with served("demo") as rig:
        started = time.monotonic()
        with driven(rig, rig.folder / "drive.mcap") as pair:
            _wait_for(pair, "ready:")
            return time.monotonic() - started


def _wait_for(pair: Pair, word: str) -> None:
    while not pair.is_over() and word not in pair.said():
        time.sleep(0.01)


@contextlib.contextmanager
def _stalled_subscriber(address: str) -> Iterator[None]:
    with zmq.Context() as context, context.socket(zmq.SUB) as socket:
        socket.rcvhwm, socket.rcvbuf, socket.linger = 1, 1024, 0
        socket.subscribe("")
        socket.connect(address)
        yield


def _bare_loop(seconds: float) -> list[float]:
    take_realtime_priority()
    pace, wakes = Pace(), []
    while pace.now() < seconds:
        pace.sleep_until_next_cycle()
        wakes.append(1e3 * pace.now())
    return [float(period) for period in np.diff(wakes)]


def _watch_load(pair: Pair, seconds: float) -> tuple[float, float]:
    """The per cent of one core, and the peak in MB, of the runtime and its planner."""
    import psutil

    runtime = psutil.Process(pair.runtime.pid)

    def load() -> tuple[float, float]:
        family = [runtime, *runtime.children()]
        cpu = sum(sum(each.cpu_times()[:4]) for each in family)
        return cpu, sum(each.memory_info().rss for each in family) / 1e6

    started, loads = time.monotonic(), [load()]
    while (left := started + seconds - time.monotonic()) > 0.0 and not pair.is_over():
        time.sleep(min(left, 5.0))
        loads.append(load())
    cpu = (loads[-1][0] - loads[0][0]) / (time.monotonic() - started)
    return 100.0 * cpu, max(mb for _, mb in loads)


def _read(log: DriveLog, bare: Periods, cpu: float, mb: float) -> Measured:
    reports = [report for _, report in log.messages("loop")]
    states = (state for _, state in log.messages("state") if state["t"] < reports[-1]["t"])
    modes = [state["mode"] for state in states if state["reason"] != "shutting down"]
    since = modes[modes.index(Mode.ENGAGED) :] if Mode.ENGAGED in modes else modes
    return Measured(
        requests=Periods.of([period for report in reports for period in report["periods_ms"]]),
        bare=bare,
        realtime=bool(reports[-1]["realtime"]),
        plans=sum(1 for _ in log.messages("plan")),
        missed_plans=reports[-1]["missed_plans"],
        engaged=100.0 * since.count(Mode.ENGAGED) / len(since),
        cpu=cpu,
        mb=mb,
    )
