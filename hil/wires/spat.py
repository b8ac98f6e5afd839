"""The J2735 SPaT and MAP that a roadside unit would send.

The bits are packed here, apart from the runtime's reader, so that each checks the other.
"""

import math
from collections.abc import Iterator, Sequence

from runtime.model.geodesy import displacement
from runtime.model.samples import IntersectionMap, Phase, PhaseTiming, SignalState

Field = tuple[int, int]  # a value, and its width in bits

_MAP, _SPAT = 18, 19  # message ids
_NO_VALID_SPAT = 0b0000_0000_0000_0100
_LANE_LENGTH = 40.0  # m
_EVENT_STATES = {Phase.UNKNOWN: 0, Phase.RED: 3, Phase.GREEN: 6, Phase.YELLOW: 8}
_MOST_EVENTS = 16
_HOUR = 36_000  # tenths of a second
_UNKNOWN_TIME = 36_001
_FURTHEST = 1800.0  # s; a later end could be taken for one in the past


def encode_spat(states: Sequence[SignalState], *, valid: bool = True, minute: bool = True) -> bytes:
    """One message frame for 1 to 32 intersections, each timed by its first state.

    It can be marked as not `valid`, and can leave the `minute` out of its stamp.
    """
    intersections: dict[int, list[SignalState]] = {}
    for state in states:
        intersections.setdefault(state.intersection, []).append(state)
    fields = [(0, 4), (len(intersections) - 1, 5)]  # no extension and no optional part
    for groups in intersections.values():
        fields += _intersection(groups, valid, minute)
    return _frame(_SPAT, fields)


def as_sent(state: SignalState) -> SignalState:
    """A sound unit's state with the resolution of its message: ends in tenths of the UTC hour."""
    if (now := state.utc_of_hour) is None:
        return state
    stamp, timings = round(now * 1000), []
    for phase, *ends in (state.current, *state.upcoming)[:_MOST_EVENTS]:
        least, most = [
            None if end is None or end > _FURTHEST else round((now + end) * 10) * 100 - stamp
            for end in ends
        ]
        broken = most is None or (least is not None and most < least)
        earliest = None if least is None else max(least, 0) / 1000
        timings.append(PhaseTiming(phase, earliest, None if broken else max(most or 0, 0) / 1000))
    names, made = (state.intersection, state.group), stamp % 3_600_000 / 1000
    return SignalState(state.time, *names, made, timings[0], tuple(timings[1:]))


def encode_map(junction: IntersectionMap) -> bytes:
    """One straight lane for each approach, with no exit."""
    origin = junction.approaches[0].latitude, junction.approaches[0].longitude
    fields = [(0b0_0001_0000, 9), (0, 7), (0, 5)]  # has intersections; its revision; one of them
    fields += [(0, 6), (junction.intersection, 17), (0, 7)]
    fields += [(0, 3), (round(origin[0] * 1e7) + 900_000_000, 31)]
    fields += [(round(origin[1] * 1e7) + 1_800_000_000, 32), (len(junction.approaches) - 1, 8)]
    for number, lane in enumerate(junction.approaches, start=1):
        course = math.radians(lane.course)
        fields += [(0b0_0000_100, 8), (number, 8)]  # has connections
        fields += [(0b10, 3), (0, 10), (0, 4), (0, 9)]  # inwards, not shared, for any vehicle
        fields += [(0, 2), (0, 6)]  # drawn, with two nodes
        fields += _node(*displacement(origin, (lane.latitude, lane.longitude)))
        fields += _node(-_LANE_LENGTH * math.sin(course), -_LANE_LENGTH * math.cos(course))
        fields += [(0, 4), (0b0100, 4), (0, 9), (lane.group, 8)]  # one connection, with its group
    return _frame(_MAP, fields)


def _node(east: float, north: float) -> list[Field]:
    """Metres from the node before, in the widest of the six forms."""
    return [(0, 2), (5, 3), *((round(100 * metres) + 32_768, 16) for metres in (east, north))]


def _frame(message_id: int, fields: list[Field]) -> bytes:
    body = _pack(fields)
    length = bytes([len(body)]) if len(body) < 0x80 else (0x8000 | len(body)).to_bytes(2)
    return message_id.to_bytes(2) + length + body


def _intersection(groups: list[SignalState], valid: bool, has_minute: bool) -> Iterator[Field]:
    now = groups[0].utc_of_hour
    yield (0 if now is None else has_minute << 4 | 0b1000), 7  # has the minute, the millisecond
    yield groups[0].intersection, 17  # after a 0 for "no region"
    yield (0 if valid else _NO_VALID_SPAT), 7 + 16  # revision and status
    if now is not None:
        minute, millisecond = divmod(round(now * 1000) % 3_600_000, 60_000)
        if has_minute:
            yield minute, 20
        yield millisecond, 16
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
