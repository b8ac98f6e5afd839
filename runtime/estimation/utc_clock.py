"""Turns the UTC stamps of fixes and signal messages into monotonic time, with no wall clock."""

_HOUR = 3600.0  # s; signal messages give no more, so all stamps are read within the hour
_DRIFT = 2e-4  # s per s by which the host's clock may gain on UTC
_FIRST_FIXES = 10
_STEP = 0.1  # s; a correction beyond this shows that earlier fixes were mistimed


class UtcClock:
    """The quickest fix so far took `latency` to arrive, and that ties the two clocks together."""

    def __init__(self, latency: float) -> None:
        self._latency = latency
        self._anchor: tuple[float, float] | None = None  # a monotonic time, and its UTC
        self._step_is_due = False
        self._fixes = 0

    @property
    def doubt(self) -> float:
        """Seconds by which it may be late, since none of its first fixes need have been quick."""
        return _STEP if self._fixes <= _FIRST_FIXES else 0.0

    def synchronise(self, arrival: float, utc: float) -> bool:
        """Learn from a fix. True if the clock had to step."""
        self._fixes += 1
        quickest = arrival - self._latency
        if self._anchor is None:
            self._anchor = (quickest, utc)
            return False
        held = self._monotonic(utc, self._anchor, arrival)
        steps = held - quickest > _STEP
        # One wrong stamp must not move the clock for good, so a step waits for a second fix.
        self._step_is_due = steps and not self._step_is_due
        if self._step_is_due:
            return False
        self._anchor = (min(held + _DRIFT * max(held - self._anchor[0], 0.0), quickest), utc)
        return steps

    def forget(self) -> None:
        self._anchor = None

    def time_of(self, utc: float | None, arrival: float) -> float:
        """When a message was made. Its arrival stands in where there is no stamp or no fix yet."""
        if utc is None or self._anchor is None:
            return arrival - self._latency
        return min(self._monotonic(utc, self._anchor, arrival), arrival)

    def lead_of(self, utc: float | None, arrival: float) -> float | None:
        """Seconds by which a stamp lies after its arrival; None without a stamp or a fix."""
        if utc is None or self._anchor is None:
            return None
        return self._monotonic(utc, self._anchor, arrival) - arrival

    @staticmethod
    def _monotonic(utc: float, anchor: tuple[float, float], near: float) -> float:
        time = anchor[0] + utc - anchor[1]
        return time - _HOUR * round((time - near) / _HOUR)
