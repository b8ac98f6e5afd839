"""What a run of SPaT and MAP messages amounts to, for a person."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from runtime.model.samples import Approach, IntersectionMap, Phase, SignalState

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_PHASES = (Phase.GREEN, Phase.YELLOW, Phase.RED, Phase.UNKNOWN)
_EXACT = 0.5  # s between the earliest and the latest end
_YEAR_2000 = 946_684_800.0  # Unix s; an earlier time of arrival is not UTC
_HEADING = "  group  messages  green  yellow    red  unknown  exact end  lanes"


@dataclass(slots=True)
class _Junction:
    phases: dict[int, Counter[Phase]] = field(default_factory=lambda: defaultdict(Counter))
    exact: Counter[int] = field(default_factory=Counter)  # by group, like `phases`
    latencies: Counter[float] = field(default_factory=Counter)
    untimed: bool = False
    approaches: tuple[Approach, ...] | None = None


class V2xTally:
    def __init__(self) -> None:
        self._junctions: dict[int, _Junction] = defaultdict(_Junction)

    def add(self, sample: SignalState | IntersectionMap) -> None:
        junction = self._junctions[sample.intersection]
        if isinstance(sample, IntersectionMap):
            junction.approaches = sample.approaches
            return
        earliest, latest = sample.current.min_remaining, sample.current.max_remaining
        junction.phases[sample.group][sample.current.phase] += 1
        if earliest is not None and latest is not None:
            junction.exact[sample.group] += latest - earliest <= _EXACT
        if sample.utc_of_hour is None:
            junction.untimed = True
        elif sample.time > _YEAR_2000:
            junction.latencies[
                round(math.remainder(sample.time - sample.utc_of_hour, 3600), 2)
            ] += 1

    def lines(self) -> Iterator[str]:
        if not self._junctions:
            yield "signals   none; SPaT is read as UPER, not as XML or JSON"
        for number, junction in sorted(self._junctions.items()):
            yield from ("", f"intersection {number}", *_notes(junction), _HEADING)
            mapped = {approach.group for approach in junction.approaches or ()}
            yield from (_row(junction, group) for group in sorted(mapped.union(junction.phases)))


def _notes(junction: _Junction) -> Iterator[str]:
    if junction.approaches:
        line = junction.approaches[0]
        yield f"  its MAP has stop lines near {line.latitude:.5f}, {line.longitude:.5f}"
    else:
        lack = (
            "no MAP was heard" if junction.approaches is None else "its MAP has no signalled lane"
        )
        yield f"  {lack}: survey its stop lines into a file"
    if junction.latencies:
        usual, worst = junction.latencies.most_common(1)[0][0], max(junction.latencies)
        yield f"  SPaT usually arrives {usual:.2f} s after its stamp, and at worst {worst:.2f} s"
    if junction.untimed:
        yield "  some SPaT lacks its own time, so when those phases end is unknown"


def _row(junction: _Junction, group: int) -> str:
    phases = junction.phases[group]
    counts = [*(phases[phase] for phase in _PHASES), junction.exact[group]]
    shares = [f"{count / phases.total():.0%}" if phases else "-" for count in counts]
    lanes = sorted({_lane(each) for each in junction.approaches or () if each.group == group})
    row = "  {:>5}  {:>8,}  {:>5}  {:>6}  {:>5}  {:>7}  {:>9}  {}"
    return row.format(group, phases.total(), *shares, ", ".join(lanes)).rstrip()


def _lane(approach: Approach) -> str:
    """Such as "NE left": the way that its traffic heads, and its turn."""
    heading = _COMPASS[round(approach.course / 45.0) % 8]
    if approach.exit_course is None:
        return heading
    quarters = round((approach.exit_course - approach.course) / 90.0) % 4
    return f"{heading} {('straight', 'right', 'U-turn', 'left')[quarters]}"
