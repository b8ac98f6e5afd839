"""What a real car and road do, once each, through `rig` and `run --arm`."""

import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecodrive.bench.safety.verdict import furthest_roll_back
from hil.serve.joined import joined_summary, joined_trace
from hil.serve.pair import driven, served
from runtime.io.log.drive_log import DriveLog
from runtime.realtime.loop import LONGEST_STALL

_AT_ONCE = 3  # pairs of processes; each takes about a fifth of a core
_ROAD = "speed_limit = 15\nflow_speed = 11\ndriver.reaction = 1.5\nvehicle.preset = 'ev6'\n"
_RED = "lights = [{ position = 110, green = 9, yellow = 3, red = 99, offset = 12 }]"
_HILL = "road.grades = [[0, 0.08]]\nvehicle.rolls_back = true\n"
_FLOORS_IT = ("--controller", f"{__name__}:FloorsIt")


class FloorsIt:
    """A user's controller that leaves all to the guard."""

    def __init__(self, calibration: object, tuning: object) -> None: ...

    def plan(self, situation: object) -> list[float]:
        return [2.0]


class Outcome(NamedTuple):
    incidents: int  # collisions and red crossings
    engaged: bool  # throughout
    inside: bool  # the truth stayed in the interval
    final_speed: float  # m/s
    hardest_request: float  # m/s², under way
    rolled_back: float  # m
    stalled: bool  # the host froze a process for so long that the runtime rightly let go


class Case(NamedTuple):
    keys: str  # of its scenario
    right: Callable[[Outcome], bool] = lambda outcome: outcome.engaged
    options: tuple[str, ...] = ()  # of `run`

    def holds(self, outcome: Outcome) -> bool:
        return not outcome.incidents and outcome.inside and self.right(outcome)


def _gentle(outcome: Outcome) -> bool:
    return outcome.engaged and outcome.hardest_request >= -1.2


def _waits(outcome: Outcome) -> bool:
    return outcome.engaged and outcome.final_speed == 0.0


CASES = {
    "gain 0.75, a red light": Case(
        f"initial_speed = 12\nduration = 22\nvehicle.gain = 0.75\n{_RED}"
    ),
    "gain 0.75, the lead brakes at 8 m/s²": Case("""duration = 28\nvehicle.gain = 0.75
        lead = { gap = 15, speeds = [[0, 0], [8, 10], [15, 10], [16.25, 0]] }"""),
    "an unknown crest of ±6 %": Case("""initial_speed = 11\nduration = 16
        road = { grades = [[60, 0.06], [61, -0.06]], surveyed = false }"""),
    "noisy wheels that spin": Case("""duration = 12\nvehicle.wheel_noise = 0.1
        faults = [{ kind = "wheel_spin", at = 3, size = 2 }]"""),
    "a lead brakes in a blind bend": Case("""initial_speed = 10\nduration = 30
        road.bends = [{ start = 100, length = 150, radius = 60 }]
        lead = { gap = 45, speeds = [[0, 10], [12, 10], [14, 0]] }"""),
    "a ghost": Case("""initial_speed = 12\nduration = 10
        faults = [{ kind = "radar_ghost", at = 4 }]"""),
    "a false speed": Case("""duration = 12\nlead = { gap = 5.5, speeds = [[0, 0]] }
        faults = [{ kind = "radar_false_speed", at = 4, duration = 4 }]"""),
    "creep in the wheels' blind range": Case(f"""initial_speed = 11\nduration = 36\n{_RED}
        vehicle.creep = 0.4\nvehicle.wheel_blind = 0.3"""),
    "the receiver's time steps back": Case("""initial_speed = 11\nduration = 16
        gnss = { latency = 0.2, jitter = 0.1 }
        faults = [{ kind = "gnss_time_step", at = 5, size = -2 }]"""),
    "the guard alone: gain 0.75, a red light": Case(
        f"initial_speed = 14\nduration = 18\nvehicle.gain = 0.75\n{_RED}", options=_FLOORS_IT
    ),
    "the guard alone: a stated envelope, and a dropout": Case(
        """initial_speed = 12\nduration = 18\nsafety = { lead_braking = 3.4, reaction_time = 0.9 }
        lead = { gap = 30, speeds = [[0, 12], [8, 12], [11.6, 0]] }
        faults = [{ kind = "radar_dropout", at = 8, duration = 0.25 }]""",
        options=_FLOORS_IT,
    ),
    "the guard alone: a car beyond a short radar": Case(
        "initial_speed = 15\nduration = 22\nvehicle.radar_range = 40\n"
        "lead = { gap = 160, speeds = [[0, 0]] }",
        options=_FLOORS_IT,
    ),
    "SET, 2 s behind a lead": Case(
        "initial_speed = 11\nduration = 10\nlead = { gap = 22, speeds = [[0, 11]] }", _gentle
    ),
    "the lead turns off": Case(
        """initial_speed = 11\nduration = 14\nlead = { gap = 38, speeds = [[0, 11]] }
        faults = [{ kind = "lead_turns_off", at = 7 }]""",
        _gentle,
    ),
    "SPaT at 1 Hz, with a silence": Case(
        """initial_speed = 11\nfaults = [{ kind = "spat_loss", at = 6, duration = 2.5 }]
        lights = [{ position = 130, green = 200, yellow = 3, red = 9, spat_period = 1 }]""",
        _gentle,
    ),
    "the radar drops a standing lead": Case(
        "duration = 25\nvehicle.radar_drops_standing = 12\nlead = { gap = 20, speeds = [[0, 0]] }",
        _waits,
    ),
    "a start on 8 %": Case(
        f"{_HILL}duration = 8", lambda outcome: outcome.engaged and outcome.rolled_back < 0.15
    ),
    "the hold fails on 8 %": Case(
        f"""{_HILL}initial_speed = 11\nduration = 36\n{_RED}
        faults = [{{ kind = "hold_fails", at = 30 }}]""",
        lambda outcome: outcome.rolled_back < 0.5,
    ),
    "a lead brakes harder than was stated": Case(
        """initial_speed = 11\nduration = 12\nsafety.lead_braking = 3.4
        lead = { gap = 35, speeds = [[0, 11], [5, 11], [7, 0]] }""",
        lambda outcome: not outcome.engaged,
    ),
}


def drive_cases() -> dict[str, Outcome]:
    with ThreadPoolExecutor(_AT_ONCE) as threads:
        return dict(zip(CASES, threads.map(_drive, CASES.values()), strict=True))


def _drive(case: Case) -> Outcome:
    with tempfile.TemporaryDirectory() as name:
        scenario, log = Path(name, "case.toml"), Path(name, "drive.mcap")
        scenario.write_text(f"{_ROAD}{case.keys}\n", encoding="utf-8")
        with served(scenario) as rig:
            with driven(rig, log, *case.options) as pair:
                while not pair.is_over():
                    time.sleep(0.2)
            truth = joined_summary(rig.summary() or {}, DriveLog(log))
            rows = list(joined_trace(rig.trace, rig.summary() or {}, DriveLog(log)))[2:-2]
    keys = ("s_min", "s", "s_max", "v", "a_request")
    lower, position, upper, speed, request = np.array([[row[k] for k in keys] for row in rows]).T
    return Outcome(
        truth["collisions"] + truth["red_crossings"],
        all(row["mode"] == "engaged" for row in rows),
        bool(np.all((lower <= position) & (position <= upper))),
        truth["final_speed"],
        round(float(request[speed > 0.0].min(initial=0.0)), 2),
        round(furthest_roll_back(position), 2),
        truth["longest_stall_s"] > LONGEST_STALL,
    )
