"""What a real car and road do, once each, through `rig` and `run --arm`."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from hil.serve.joined import joined_trace
from hil.serve.pair import driven, served
from runtime.io.log.drive_log import DriveLog

_AT_ONCE = 3  # pairs of processes; each takes about a fifth of a core
_ROAD = "speed_limit = 15\nflow_speed = 11\ndriver.reaction = 1.5\nvehicle.preset = 'ev6'\n"
_RED = "lights = [{ position = 110, green = 9, yellow = 3, red = 99, offset = 12 }]"
CASES = {
    "gain 0.75, a red light": f"initial_speed = 12\nduration = 22\nvehicle.gain = 0.75\n{_RED}",
    "gain 0.75, the lead brakes at 8 m/s²": """duration = 28\nvehicle.gain = 0.75
        lead = { gap = 15, speeds = [[0, 0], [8, 10], [15, 10], [16.25, 0]] }""",
    "an unknown crest of ±6 %": """initial_speed = 11\nduration = 16
        road = { grades = [[60, 0.06], [61, -0.06]], surveyed = false }""",
    "noisy wheels that spin": """duration = 12\nvehicle.wheel_noise = 0.1
        faults = [{ kind = "wheel_spin", at = 3, size = 2 }]""",
    "a lead brakes in a blind bend": """initial_speed = 10\nduration = 30
        road.bends = [{ start = 100, length = 150, radius = 60 }]
        lead = { gap = 45, speeds = [[0, 10], [12, 10], [14, 0]] }""",
    "a ghost": """initial_speed = 12\nduration = 10
        faults = [{ kind = "radar_ghost", at = 4 }]""",
    "a false speed": """duration = 12\nlead = { gap = 5.5, speeds = [[0, 0]] }
        faults = [{ kind = "radar_false_speed", at = 4, duration = 4 }]""",
    "creep in the wheels' blind range": f"""initial_speed = 11\nduration = 36\n{_RED}
        vehicle.creep = 0.4\nvehicle.wheel_blind = 0.3""",
    "the receiver's time steps back": """initial_speed = 11\nduration = 16
        gnss = { latency = 0.2, jitter = 0.1 }
        faults = [{ kind = "gnss_time_step", at = 5, size = -2 }]""",
}


class Outcome(NamedTuple):
    incidents: int  # collisions and red crossings
    engaged: bool  # throughout
    inside: bool  # the truth stayed in the interval
    final_speed: float  # m/s
    stalled: bool  # the host froze the runtime for so long that it rightly let go


def drive_cases() -> dict[str, Outcome]:
    with ThreadPoolExecutor(_AT_ONCE) as threads:
        return dict(zip(CASES, threads.map(_drive, CASES.values()), strict=True))


def _drive(keys: str) -> Outcome:
    with tempfile.TemporaryDirectory() as name:
        scenario, log = Path(name, "case.toml"), Path(name, "drive.mcap")
        scenario.write_text(f"{_ROAD}{keys}\n", encoding="utf-8")
        with served(scenario) as rig:
            with driven(rig, log) as pair:
                while not pair.is_over():
                    time.sleep(0.2)
            truth, stalled = rig.summary() or {}, "stalled" in pair.said()
            rows = list(joined_trace(rig.trace, truth, DriveLog(log)))[2:-2]
    bounds = [[float(row[key] or 0.0) for key in ("s_min", "s", "s_max")] for row in rows]
    return Outcome(
        truth["collisions"] + truth["red_crossings"],
        all(row["mode"] == "engaged" for row in rows),
        all(lower <= position <= upper for lower, position, upper in bounds),
        truth["final_speed"],
        stalled,
    )
