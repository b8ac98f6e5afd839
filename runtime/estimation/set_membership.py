"""Every pair of position and wheel scale that the fixes allow, as a convex polygon.

Driving shears the polygon and a fix cuts a strip out of it. Far-apart fixes so narrow the scale,
and the interval grows ever more slowly between them.
"""

from dataclasses import dataclass

SCALE_ERROR = 0.021  # of the wheel speed, either way: tyres that are worn, soft or the wrong size
_SLIP = 0.002  # m per m that no constant scale explains: slip, and the line taken through bends

Corner = tuple[float, float]  # m along the route; true metres per odometer metre


@dataclass(frozen=True, slots=True)
class Span:
    """The polygon's bounding box, which is all that each cycle needs."""

    lower: float  # m
    upper: float  # m
    least_gain: float  # true metres per odometer metre
    most_gain: float

    def after(self, driven: float, doubt: float) -> tuple[float, float]:
        """The bounds after `driven` odometer metres, give or take `doubt` metres."""
        short, long = driven * (self.least_gain - _SLIP), driven * (self.most_gain + _SLIP)
        if driven < 0.0:
            short, long = long, short
        return self.lower + short - doubt, self.upper + long + doubt


@dataclass(frozen=True, slots=True)
class PositionSet:
    corners: tuple[Corner, ...]  # in order around the polygon

    @staticmethod
    def of(span: Span) -> "PositionSet":
        lower, upper, least, most = span.lower, span.upper, span.least_gain, span.most_gain
        return PositionSet(((lower, least), (upper, least), (upper, most), (lower, most)))

    def span(self) -> Span:
        positions, gains = zip(*self.corners, strict=True)
        return Span(min(positions), max(positions), min(gains), max(gains))

    def after(self, driven: float, doubt: float) -> "PositionSet":
        """The set after `driven` odometer metres, give or take `doubt` metres."""
        spread = doubt + _SLIP * abs(driven)
        moved = [(position + gain * driven, gain) for position, gain in self.corners]
        widened = [
            (position + side, gain) for position, gain in moved for side in (-spread, spread)
        ]
        return PositionSet(_hull(widened))

    def blended(self, box: Span, share: float) -> "PositionSet":
        """`share` of the way towards `box`. What lies in both of them lies in the result."""
        kept = 1.0 - share
        far_corners = PositionSet.of(box).corners
        corners = [
            (kept * position + share * far_position, kept * gain + share * far_gain)
            for position, gain in self.corners
            for far_position, far_gain in far_corners
        ]
        return PositionSet(_hull(corners))

    def within(self, lower: float, upper: float) -> "PositionSet | None":
        """The part between two positions; None if there is none."""
        corners = _cut(_cut(self.corners, lower, keep=1.0), upper, keep=-1.0)
        return PositionSet(corners) if corners else None


def _cut(corners: tuple[Corner, ...], edge: float, keep: float) -> tuple[Corner, ...]:
    """What lies beyond `edge` (`keep` = 1) or before it (`keep` = -1)."""
    kept = []
    for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
        inside = keep * (start[0] - edge) >= 0.0
        if inside:
            kept.append(start)
        if inside != (keep * (end[0] - edge) >= 0.0):
            share = (edge - start[0]) / (end[0] - start[0])
            kept.append((edge, start[1] + share * (end[1] - start[1])))
    return tuple(kept)


def _hull(points: list[Corner]) -> tuple[Corner, ...]:
    """Andrew's monotone chain. On a dozen points it is far quicker than a call to Qhull."""
    points.sort()
    return (*_chain(points), *_chain(points[::-1]))


def _chain(points: list[Corner]) -> list[Corner]:
    chain: list[Corner] = []
    for x, y in points:
        while len(chain) > 1:
            (x0, y0), (x1, y1) = chain[-2:]
            if (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0) > 1e-9:
                break
            chain.pop()
        chain.append((x, y))
    return chain[:-1]
