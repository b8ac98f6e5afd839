"""Signal states as the J2735 SPaT that a roadside unit would send.

The bits are packed here, apart from the runtime's reader, so that each checks the other.
"""

from collections.abc import Iterator, Sequence

from runtime.model.samples import Phase, PhaseTiming, SignalState

Field = tuple[int, int]  # a value, and its width in bits

_MESSAGE_ID = b"\x00\x13"
_EVENT_STATES = {Phase.UNKNOWN: 0, Phase.RED: 3, Phase.GREEN: 6, Phase.YELLOW: 8}
_MOST_EVENTS = 16
_HOUR = 36_000  # tenths of a second
_UNKNOWN_TIME = 36_001
_FURTHEST = 1800.0  # s; a later end could be taken for one in the past


def encode_spat(states: Sequence[SignalState]) -> bytes:
    """One message frame for 1 to 32 intersections, each timed by its first state."""
    intersections: dict[int, list[SignalState]] = {}
    for state in states:
        intersections.setdefault(state.intersection, []).append(state)
    fields = [(0, 4), (len(intersections) - 1, 5)]  # no extension and no optional part
    for groups in intersections.values():
        fields += _intersection(groups)
    body = _pack(fields)
    length = bytes([len(body)]) if len(body) < 0x80 else (0x8000 | len(body)).to_bytes(2)
    return _MESSAGE_ID + length + body


def _intersection(groups: list[SignalState]) -> Iterator[Field]:
    now = groups[0].utc_of_hour
    yield (0 if now is None else 0b0011000), 7  # has the minute and the millisecond
    yield groups[0].intersection, 17  # after a 0 for "no region"
    yield 0, 7 + 16  # revision and status
    if now is not None:
        minute, millisecond = divmod(round(now * 1000) % 3_600_000, 60_000)
        yield from ((minute, 20), (millisecond, 16))
    yield len(groups) - 1, 8
    for state in groups:
        events = (state.current, *state.upcoming)[:_MOST_EVENTS]
        yield from ((0, 4), (state.group, 8), (len(events) - 1, 4))
        for event in events:
            yield from _event(event, now)


def _event(event: PhaseTiming, now: float | None) -> Iterator[Field]:
    yield 0b0100, 4  # has timing
    yield _EVENT_STATES[event.phase], 4
    yield 0b01000, 5  # has the latest end as well as the earliest
    yield _time_mark(event.min_remaining, now), 16
    yield _time_mark(event.max_remaining, now), 16


def _time_mark(remaining: float | None, now: float | None) -> int:
    if remaining is None or now is None or remaining > _FURTHEST:
        return _UNKNOWN_TIME
    return round((now + remaining) * 10) % _HOUR


def _pack(fields: list[Field]) -> bytes:
    bits = count = 0
    for value, width in fields:
        bits, count = bits << width | value, count + width
    return (bits << -count % 8).to_bytes((count + 7) // 8)
