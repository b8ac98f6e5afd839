"""From the fixes of a drive to the line that was driven.

Jitter at a standstill would add length that the wheels never cover, and noise would add bends.
Places are metres east + 1j * north of the first point.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from runtime.model.geodesy import Point, metres_per_degree, wrapped

Places = NDArray[np.complex128]

_FEWEST_FIXES = 20  # from which noise can be told from shape
_WIDEST_SPACING = 40.0  # m between two fixes of a drive
_EXACT, _QUIET = 0.05, 0.5  # m of error
_UNIT_NOISE = 2.53  # what `_noise` would find in white noise of 1 m, unscaled
_SPIKE = 15.0  # m from the neighbours
_TURNING_CIRCLE = 10.0  # m; whatever loops in less is not the car
_STEP = 3.0  # m between the points of the result
_LIGHT, _HEAVY = 2.0, 25.0  # m, the widths of the two smoothings
_MOST_DRIFT = 3.0  # m to the side that may be taken for an error, not for the road


def looks_recorded(points: Sequence[Point]) -> bool:
    """Whether these are a receiver's fixes, and not a drawn or cleaned line."""
    places = _places(points)
    if len(places) < _FEWEST_FIXES or np.median(np.abs(np.diff(places))) > _WIDEST_SPACING:
        return False
    return _noise(places) > _EXACT or _jitter(places) > 0.0


def driven_line(points: Sequence[Point]) -> list[Point]:
    places = _without_spikes(_places(points))
    noise = _noise(places)
    drift = min(max(4.0 * noise, _jitter(places)), _MOST_DRIFT)
    line = _without_standstills(places, radius=max(_STEP, 5.0 * noise))
    if len(line) > 1 and drift < _QUIET:
        line[[0, -1]] = places[[0, -1]]  # a mean would cut a little off each end
    if len(line) > 2 and drift > _EXACT:
        line = _smoothed(_resampled(line), drift)
    (latitude, longitude), (east_scale, north_scale) = points[0], metres_per_degree(points[0][0])
    return [
        (latitude + place.imag / north_scale, wrapped(longitude + place.real / east_scale))
        for place in line.tolist()
    ]


def _places(points: Sequence[Point]) -> Places:
    """Without immediate repeats."""
    east_scale, north_scale = metres_per_degree(points[0][0])
    north, east = (np.array(points) - points[0]).T
    places: Places = ((east + 180.0) % 360.0 - 180.0) * east_scale + 1j * north * north_scale
    return places.compress(np.append(True, np.diff(places) != 0))


def _noise(places: Places) -> float:
    """One sigma across the track, in m. Repeated differences leave nothing of a real bend."""
    if len(places) < _FEWEST_FIXES:
        return 0.0
    along = np.exp(1j * np.angle(places[2:] - places[:-2]))
    aside = ((places[1:-1] - places[:-2]) / along).imag
    return float(np.percentile(np.abs(np.diff(aside, 3)), 25)) / _UNIT_NOISE


def _jitter(places: Places) -> float:
    """How far the track strays, in m, where it turns back again and again."""
    steps = np.diff(places)
    reversals = places[1:-1][(steps[1:] * steps[:-1].conj()).real < -1e-3 * np.abs(steps[1:]) ** 2]
    apart = np.abs(np.diff(reversals))
    close = apart[apart < _TURNING_CIRCLE / 2]
    return float(2.0 * close.max()) if len(close) > 1 else 0.0


def _without_spikes(places: Places) -> Places:
    if len(places) < _FEWEST_FIXES:
        return places
    windows = sliding_window_view(np.pad(places, 2, "reflect", reflect_type="odd"), 5)
    middle = np.median(windows.real, axis=1) + 1j * np.median(windows.imag, axis=1)
    return places[np.abs(places - middle) < _SPIKE]


def _without_standstills(places: Places, radius: float) -> Places:
    """One mean for each run of fixes, up to the last that comes back within `radius`."""
    track: list[complex] = places.tolist()
    means, first = [], 0
    while first < len(track):
        last = first
        for index in range(first + 1, len(track)):
            away = abs(track[index] - track[first])
            if away > max(_TURNING_CIRCLE, 2.0 * radius):
                break
            last = index if away <= radius else last
        means.append(sum(track[first : last + 1]) / (last + 1 - first))
        first = last + 1
    return np.array(means)


def _resampled(line: Places) -> Places:
    along = np.append(0.0, np.cumsum(np.abs(np.diff(line))))
    return np.interp(np.linspace(0.0, along[-1], round(along[-1] / _STEP) + 2), along, line)


def _smoothed(line: Places, drift: float) -> Places:
    """Heavily where that moves the line by less than `drift`, and lightly in real bends."""
    light, heavy = _unbiased_blur(line, _LIGHT + drift), _unbiased_blur(line, _HEAVY)
    aside = np.abs(((heavy - light) / np.exp(1j * np.angle(np.gradient(heavy)))).imag)
    reach = round(_HEAVY / _STEP)
    worst = sliding_window_view(np.pad(aside, reach, "edge"), 2 * reach + 1).max(axis=1)
    in_bend = _blur(np.clip(worst / drift - 1.0, 0.0, 1.0) + 0j, _TURNING_CIRCLE / 2).real
    return np.asarray(heavy + in_bend * (light - heavy))


def _unbiased_blur(line: Places, width: float) -> Places:
    """A plain blur would pull every bend inwards, and so shorten the route."""
    blurred = _blur(line, width)
    return blurred + _blur(line - blurred, width)


def _blur(line: Places, width: float) -> Places:
    reach = round(3.0 * width / _STEP)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) * _STEP / width) ** 2)
    padded = np.pad(line, reach, "reflect", reflect_type="odd")
    return np.convolve(padded, weights / weights.sum(), "valid")
