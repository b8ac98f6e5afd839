"""The time and memory that `learn` takes, against the hours of logs."""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ecodrive.bench.result import Result, Table, Target
from hil.scenario import Scenario
from hil.tables.traffic import LeadSettings, LightSettings
from offline_learning.curriculum import LEARNING_SEEDS
from offline_learning.rollouts import Rollout, record
from runtime.errors import EcodriveError
from runtime.io.extras import require_extra
from runtime.model.calibration import Calibration

EXTRAPOLATED = 100.0  # hours
MEMORY_LIMIT = 2000.0  # MB
TIME_LIMIT = 300.0  # s
LONGEST_LOG = 900.0  # s


def scaling(calibration: Calibration, hours: tuple[float, float] = (1.0, 10.0)) -> Result:
    require_extra("learn", "measuring learning")
    with tempfile.TemporaryDirectory() as name:
        folder, seconds = Path(name), min(LONGEST_LOG, 3600.0 * hours[0])
        log = record(_long_drive(seconds), calibration, folder).read_bytes()
        counts = [round(3600.0 * each / seconds) for each in hours]
        (time_1, memory_1), (time_2, memory_2) = (_measure(log, n, folder) for n in counts)
    stretch = (EXTRAPOLATED - hours[0]) / (hours[1] - hours[0])
    memory = memory_1 + stretch * max(memory_2 - memory_1, 0.0)
    rows = (
        (f"{hours[0]:g}", time_1, memory_1),
        (f"{hours[1]:g}", time_2, memory_2),
        (f"{EXTRAPOLATED:g}, extrapolated", time_1 + stretch * max(time_2 - time_1, 0.0), memory),
    )
    method = (
        f"`ecodrive learn LOGS --check 0` on copies of a log of {seconds:g} s. Memory is the peak "
        "of the command and its workers together. The last row extends a line through the others."
    )
    table = Table("Learning from logs", ("hours", "time, s", "memory, MB"), rows, method)
    growth, ratio = time_2 / time_1, hours[1] / hours[0]
    fits = f"{memory:.0f} MB, extrapolated"
    linear = f"{growth:.1f} times as long for {ratio:g} times the logs"
    targets = (
        Target(
            f"learning from {hours[1]:g} hours takes under 5 minutes and 2 GB",
            f"{time_2:.0f} s and {memory_2:.0f} MB",
            time_2 < TIME_LIMIT and memory_2 < MEMORY_LIMIT,
        ),
        Target("learning from 100 hours needs under 2 GB", fits, memory < MEMORY_LIMIT),
        Target("learning time grows no faster than the logs", linear, growth <= ratio),
    )
    return Result((table,), targets)


def _long_drive(seconds: float) -> Rollout:
    """Laps of four actuated lights, behind a person. The lights ahead are all heard."""
    lights = tuple(
        LightSettings(
            270.0 * n, 20.0, 4.0, 25.0, 13.0 * (n % 4), intersection=n % 4, extension=15.0
        )
        for n in range(1, round(seconds / 45.0) + 2)
    )
    road = Scenario(
        15.0, 10.0, duration=seconds, lights=lights, lead=LeadSettings(20.0, human=True)
    )
    return Rollout(road, LEARNING_SEEDS, "eco")


def _measure(log: bytes, copies: int, folder: Path) -> tuple[float, float]:
    """Seconds and peak megabytes of the whole command."""
    import psutil

    logs = folder / f"logs-{copies}"
    logs.mkdir()
    for number in range(copies):
        # A byte-for-byte copy would be skipped as a duplicate; readers stop before this tail.
        (logs / f"{number}.mcap").write_bytes(log + str(number).encode())
    command = [sys.executable, "-m", "ecodrive", "learn", logs, "--check", "0", "--out", folder]
    started, peak = time.monotonic(), 0
    with (folder / "output").open("w+") as output:
        process = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT)
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.05)
        if process.returncode:
            raise EcodriveError(f"learning failed: {(folder / 'output').read_text()[-500:]}")
    return time.monotonic() - started, peak / 1e6
