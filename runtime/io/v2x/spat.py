"""Signal phase and timing: from times in the hour to seconds that remain."""

from typing import Any

from runtime.model.samples import Phase, PhaseTiming, SignalState

# Any other state is unknown, and so means stop: dark, unavailable, and flashing yellow.
_PHASES = {
    "stop-Then-Proceed": Phase.RED,
    "stop-And-Remain": Phase.RED,
    "pre-Movement": Phase.RED,
    "permissive-Movement-Allowed": Phase.GREEN,
    "protected-Movement-Allowed": Phase.GREEN,
    "permissive-clearance": Phase.YELLOW,
    "protected-clearance": Phase.YELLOW,
}

_MINUTE = 60_000  # ms
_HOUR = 3_600_000  # ms
_RECENT_PAST = 600_000  # ms; a time mark this far behind is over, not in the next hour
_OVERDUE = 1000  # ms past both its ends, after which a green is taken to be stuck
_TICK = 100  # ms, of a time mark
_UNKNOWN_MARK = 36_000  # and above
_UNKNOWN_MINUTE = 527_040  # and above
_UNKNOWN_MILLISECOND = 61_000  # and above; a minute may hold a leap second
# Bit 13 of 16, from the left. The other bits are not read: real units report failure while their
# lights cycle.
_NO_VALID_SPAT = 1 << 2

_UNKNOWN = PhaseTiming(Phase.UNKNOWN, None, None)


def signal_states(spat: dict[str, Any], time: float, utc: float | None) -> list[SignalState]:
    """`utc` is the arrival, in seconds since any full hour. It need only be good to 30 s."""
    states = []
    for intersection in spat["intersections"]:
        now = _own_time(spat, intersection, utc)
        utc_of_hour = None if now is None else now / 1000
        valid = not intersection["status"][0] & _NO_VALID_SPAT
        for movement in intersection["states"]:
            current, *upcoming = (
                _timings(movement["state-time-speed"], now) if valid else [_UNKNOWN]
            )
            names = intersection["id"]["id"], movement["signalGroup"]
            states.append(SignalState(time, *names, utc_of_hour, current, tuple(upcoming)))
    return states


def _own_time(spat: dict[str, Any], intersection: dict[str, Any], utc: float | None) -> int | None:
    """Milliseconds into the hour. Makers differ in where they put the minute, and some omit it."""
    millisecond: int = intersection.get("timeStamp", _UNKNOWN_MILLISECOND)
    if millisecond >= _UNKNOWN_MILLISECOND:
        return None
    minute: int = intersection.get("moy", _UNKNOWN_MINUTE)
    if minute >= _UNKNOWN_MINUTE:
        minute = spat.get("timeStamp", _UNKNOWN_MINUTE)
    if minute >= _UNKNOWN_MINUTE:
        if utc is None:
            return None
        minute = round((1000 * utc - millisecond) / _MINUTE)
    return (minute * _MINUTE + millisecond) % _HOUR


def _timings(events: list[dict[str, Any]], now: int | None) -> list[PhaseTiming]:
    """The present phase, and those that follow."""
    return [_UNKNOWN] if _is_stuck(events[0], now) else [_timing(event, now) for event in events]


def _is_stuck(event: dict[str, Any], now: int | None) -> bool:
    """A unit that has lost its controller can go on stamping the last green afresh."""
    if _PHASES.get(event["eventState"]) is not Phase.GREEN:
        return False
    # No green is fixed for over half an hour, so such an end is one of the last hour.
    return all(end is not None and not -_OVERDUE <= end <= _HOUR // 2 for end in _ends(event, now))


def _timing(event: dict[str, Any], now: int | None) -> PhaseTiming:
    phase = _PHASES.get(event["eventState"], Phase.UNKNOWN)
    earliest, latest = _ends(event, now)
    if earliest is not None and latest is not None and latest < earliest:
        latest = None
    if latest is not None and latest < -_TICK and (phase is not Phase.GREEN or earliest is None):
        latest = None  # a bound that is already broken tells nothing, but must not prolong a green
    return PhaseTiming(phase, _seconds(earliest), _seconds(latest))


def _ends(event: dict[str, Any], now: int | None) -> tuple[int | None, int | None]:
    marks = event.get("timing", {})
    return _until(marks.get("minEndTime"), now), _until(marks.get("maxEndTime"), now)


def _until(mark: int | None, now: int | None) -> int | None:
    """Milliseconds to a time mark; negative once it has passed."""
    if mark is None or now is None or mark >= _UNKNOWN_MARK:
        return None
    return (mark * _TICK - now + _RECENT_PAST) % _HOUR - _RECENT_PAST


def _seconds(milliseconds: int | None) -> float | None:
    return None if milliseconds is None else max(milliseconds, 0) / 1000
