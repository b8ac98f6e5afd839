"""The safety benchmark's tables and targets."""

from collections.abc import Iterable, Sequence
from statistics import median

from ecodrive.bench.result import Cell, Result, Table, Target
from ecodrive.bench.safety.verdict import HARDEST_REQUEST, JERK, Verdict
from hil.faults import KINDS

GUARD_SHARE = 1.0  # % of cycles
SHORT_OF_LINE = 4.0  # m
SMOOTH_SHARE = 99.9  # % of drives
_COUNTS = ("drives", "finished", "collisions", "red crossings", "unavoidable", "left the interval")
_FAMILIES = {
    "CAN and car": (
        "can_",
        "second_",
        "cruise_",
        "wrong_",
        "weak_",
        "button_",
        "wheel",
        "pedals_",
        "hold_",
    ),
    "driver": ("driver_brake", "driver_accelerator", "driver_cancel", "driver_reverses"),
    "GNSS": ("gnss_", "off_route"),
    "signals": ("spat_", "timing_", "early_", "late_", "route_"),
    "lead": ("lead_", "cut_", "parked_", "radar_"),
    "planner and host": ("solver_", "planner_", "disk_", "shutdown", "killed"),
}

Verdicts = Sequence[Verdict]


def result(drives: Verdicts, built_in: dict[str, list[Verdict]], first: int) -> Result:
    calm = [verdict for verdict in drives if not verdict.faults]
    named = [verdict for verdicts in built_in.values() for verdict in verdicts]
    return Result(
        (
            _incidents(drives, calm, first),
            _comfort(calm, enumerate(drives, first)),
            _built_in(built_in),
        ),
        (*_safety_targets(drives), *_timidity_targets(calm), *_built_in_targets(named)),
    )


def _incidents(drives: Verdicts, calm: Verdicts, first: int) -> Table:
    rows: list[tuple[Cell, ...]] = [("none", *_counts(calm))]
    for family, starts in _FAMILIES.items():
        kinds = {kind for kind in KINDS if kind.startswith(starts)}
        rows.append((family, *_counts([each for each in drives if kinds & set(each.faults)])))
    failed = ", ".join(str(number) for number, each in enumerate(drives, first) if each.failed)
    note = (
        "A drive with two faults can count in two rows. Unavoidable incidents are counted apart: "
        "from the first moment at which the fault could be answered, neither full braking nor "
        "full acceleration prevents them. Some faults end a drive by design."
    )
    note += f" Failed drives: {failed}." if failed else ""
    return Table("Random drives", ("faults", *_COUNTS), (*rows, ("all", *_counts(drives))), note)


def _comfort(calm: Verdicts, numbered: Iterable[tuple[int, Verdict]]) -> Table:
    figures = {
        "half-width of the interval, m": [verdict.half_width for verdict in calm],
        "cycles with the guard acting, %": [_guard_share([verdict]) for verdict in calm],
        "largest jerk of the request, m/s³": [verdict.request_jerk for verdict in calm],
        "largest jerk of the car, m/s³": [verdict.jerk for verdict in calm],
        "hardest request that no lead called for, m/s²": [-each.hardest_request for each in calm],
        "rolled back, m": [verdict.rolled_back for verdict in calm],
        "standing short of a red, m (of each stop)": _short_of_lines(calm),
        "braking on coming to rest, m/s²": [verdict.stop_jolt for verdict in calm],
    }
    rows = tuple(
        (name, round(median(values), 2), round(max(values), 2))
        for name, values in figures.items()
        if values
    )
    note = "From the 10 Hz trace. Jerk is taken while the car rolls, and no emergency is left out."
    rough = [str(number) for number, each in numbered if not each.faults and each.is_rough]
    note += f" Rough drives: {', '.join(rough)}." if rough else ""
    return Table("Drives without faults", ("figure", "median drive", "worst drive"), rows, note)


def _built_in(built_in: dict[str, list[Verdict]]) -> Table:
    rows: tuple[tuple[Cell, ...], ...] = tuple(
        (name, *_counts(verdicts)[:4], *_deadlines(verdicts)) for name, verdicts in built_in.items()
    )
    columns = ("scenario", *_COUNTS[:4], "deadlines", "met", "relaxed, with a reason")
    return Table("Built-in scenarios", columns, rows)


def _safety_targets(drives: Verdicts) -> list[Target]:
    count, _, collisions, reds, _, left = _counts(drives)
    return [
        Target("no avoidable collision", f"{collisions} in {count} drives", not collisions),
        Target("no avoidable red crossing", f"{reds} in {count} drives", not reds),
        Target("the interval holds the truth while the bounds hold", f"{left} left it", not left),
    ]


def _timidity_targets(calm: Verdicts) -> list[Target]:
    count, finished, *_ = _counts(calm)
    share = _guard_share(calm)
    rough = sum(verdict.jerk > JERK for verdict in calm)
    harsh = sum(round(verdict.hardest_request, 2) < HARDEST_REQUEST for verdict in calm)
    short = _short_of_lines(calm)
    disengaged, stops = _sums(calm, "disengaged", "needless_stops")
    return [
        Target("without faults, every drive finishes", f"{finished} of {count}", finished == count),
        Target("without faults, none disengages", f"{disengaged} of {count} do", not disengaged),
        Target("without faults, no needless stop", f"{stops} in {count} drives", not stops),
        Target(
            f"without faults, the guard acts in under {GUARD_SHARE:g} % of cycles",
            f"{share:.3f} %",
            share < GUARD_SHARE,
        ),
        Target(
            f"without faults, the car's jerk stays within {JERK:g} m/s³ in {SMOOTH_SHARE:g} %",
            f"exceeded in {rough} of {count} drives",
            100.0 * (count - rough) >= SMOOTH_SHARE * count,
        ),
        Target(
            f"without faults, no request passes {HARDEST_REQUEST:g} m/s² but for a lead",
            f"one does in {harsh} of {count} drives",
            not harsh,
        ),
        Target(
            f"without faults, the car stands a median of at most {SHORT_OF_LINE:g} m before a red",
            f"{median(short):.1f} m in {len(short)} stops" if short else "no drive stood at one",
            not short or median(short) <= SHORT_OF_LINE,
        ),
    ]


def _built_in_targets(named: Verdicts) -> list[Target]:
    count, finished, *incidents = _counts(named)[:5]
    deadlines, met, relaxed = _deadlines(named)
    return [
        Target(
            "the built-in scenarios finish with no collision and no red crossing",
            f"{finished} of {count} finish, {sum(incidents)} incidents",
            finished == count and not any(incidents),
        ),
        Target(
            "each of their deadlines is met, or relaxed with a reason",
            f"{met} met and {relaxed} relaxed of {deadlines}",
            met + relaxed == deadlines,
        ),
    ]


def _short_of_lines(verdicts: Verdicts) -> list[float]:
    return [metres for verdict in verdicts for metres in verdict.short_of_lines]


def _counts(verdicts: Verdicts) -> list[int]:
    """In the order of `_COUNTS`."""
    names = ("finished", "collisions", "red_crossings", "unavoidable", "left_interval")
    return [len(verdicts), *_sums(verdicts, *names)]


def _deadlines(verdicts: Verdicts) -> list[int]:
    return _sums(verdicts, "deadlines", "deadlines_met", "deadlines_relaxed")


def _guard_share(verdicts: Verdicts) -> float:
    guard_rows, rows = _sums(verdicts, "guard_rows", "rows")
    return 100.0 * guard_rows / max(rows, 1)


def _sums(verdicts: Verdicts, *names: str) -> list[int]:
    return [sum(getattr(verdict, name) for verdict in verdicts) for name in names]
