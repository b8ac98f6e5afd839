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

_HOUR = 3_600_000  # ms
_RECENT_PAST = 600_000  # ms; a time mark this far behind is over, not in the next hour
_TICK = 100  # ms, of a time mark
_UNKNOWN_MARK = 36_000  # and above
_UNKNOWN_MINUTE = 527_040  # and above
_UNKNOWN_MILLISECOND = 61_000  # and above; a minute may hold a leap second


def signal_states(spat: dict[str, Any], time: float) -> list[SignalState]:
    """The status bits are not read: real units report failure while their lights cycle."""
    states = []
    for intersection in spat["intersections"]:
        now = _own_time(spat, intersection)
        utc_of_hour = None if now is None else now / 1000
        for movement in intersection["states"]:
            current, *upcoming = (_timing(event, now) for event in movement["state-time-speed"])
            names = intersection["id"]["id"], movement["signalGroup"]
            states.append(SignalState(time, *names, utc_of_hour, current, tuple(upcoming)))
    return states


def _own_time(spat: dict[str, Any], intersection: dict[str, Any]) -> int | None:
    """Milliseconds into the hour. Makers differ in where they put the minute."""
    minute: int = intersection.get("moy", _UNKNOWN_MINUTE)
    if minute >= _UNKNOWN_MINUTE:
        minute = spat.get("timeStamp", _UNKNOWN_MINUTE)
    millisecond: int = intersection.get("timeStamp", _UNKNOWN_MILLISECOND)
    if minute >= _UNKNOWN_MINUTE or millisecond >= _UNKNOWN_MILLISECOND:
        return None
    return (minute * 60_000 + millisecond) % _HOUR


def _timing(event: dict[str, Any], now: int | None) -> PhaseTiming:
    marks = event.get("timing", {})
    earliest, latest = _until(marks.get("minEndTime"), now), _until(marks.get("maxEndTime"), now)
    if latest is not None and latest < max(earliest or -_TICK, -_TICK):
        latest = None  # a bound that is already broken tells nothing
    phase = _PHASES.get(event["eventState"], Phase.UNKNOWN)
    return PhaseTiming(phase, _seconds(earliest), _seconds(latest))


def _until(mark: int | None, now: int | None) -> int | None:
    """Milliseconds to a time mark; negative once it has passed."""
    if mark is None or now is None or mark >= _UNKNOWN_MARK:
        return None
    return (mark * _TICK - now + _RECENT_PAST) % _HOUR - _RECENT_PAST


def _seconds(milliseconds: int | None) -> float | None:
    return None if milliseconds is None else max(milliseconds, 0) / 1000
