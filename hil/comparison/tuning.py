"""Tune a baseline's pace until it arrives when another controller does, on average."""

import itertools
from collections.abc import Callable

import numpy as np

from hil.comparison.scores import Scores

_TRIALS = 7  # besides the untuned one
_ON_TIME = 1.005  # of the time; the rest is priced
_CLOSE = 1.05  # between two paces, within which a blend is as good as a trial
_CLEARLY_LATER = 1.05  # than the untuned time
_STEP = 1.25  # between two paces, until the time is bracketed
_SLOWEST, _FASTEST = 0.2, 2.0  # of the untuned pace

Trials = dict[float, Scores]  # by pace, as a factor on the baseline's own


def tune(untuned: Scores, drive_at: Callable[[float], Scores], time: float) -> tuple[float, Scores]:
    """The pace and the drives of the thriftiest setting that is not later than `time`.

    It may be a blend of two paces. A baseline that is later untuned may stay so and pay for the
    time, since hurrying it at any cost would only weaken it. Where no pace is late, it is the one
    that costs least with all its time priced. A pace that adds incidents does not count.
    """
    trials = {1.0: untuned}
    while len(trials) <= _TRIALS and (pace := _next_pace(trials, _ON_TIME * time)) is not None:
        trials[pace] = drive_at(pace)
        if pace < 1.0 and np.array_equal(trials[pace].energy, untuned.energy):
            break  # The pace is nothing to this controller.
    allowed, latest = untuned.incidents.sum(), _ON_TIME * max(time, untuned.time.mean())
    sound = {pace: each for pace, each in trials.items() if each.incidents.sum() <= allowed}
    times = {pace: float(each.time.mean()) for pace, each in sound.items()}
    if max(times.values()) < time:
        return min(sound.items(), key=lambda trial: _cost(trial[1], 0.0))
    settings = [(pace, sound[pace]) for pace in sound if times[pace] <= latest]
    for quick, slow in itertools.permutations(sound, 2):
        if times[quick] < time < times[slow]:
            share = (time - times[quick]) / (times[slow] - times[quick])
            blend = sound[quick].blended(sound[slow], share)
            settings.append((quick + share * (slow - quick), blend))
    pace, best = min(settings, key=lambda trial: _cost(trial[1], time))
    # Where going slower would cost more, it may as well wait at the finish.
    return pace, best._replace(time=best.time + max(time - best.time.mean(), 0.0))


def _cost(scores: Scores, free: float) -> float:
    """Kilojoules, with the seconds beyond the `free` ones priced."""
    late = max(scores.time.mean() - free, 0.0)
    return float(scores.energy.mean() + max(scores.time_price.mean(), scores.hurry.mean()) * late)


def _next_pace(trials: Trials, time: float) -> float | None:
    """Towards the slowest pace that is not late.

    Many arrive together behind the same red, and one that rolls up to it may even be sooner. So it
    goes on slowing until that costs time.
    """
    times = {pace: each.time.mean() for pace, each in trials.items()}
    quick = min((pace for pace in times if times[pace] <= time), default=None)
    slow = max((pace for pace in times if quick is None or pace < quick), default=None)
    if times[min(times)] <= max(time, _CLEARLY_LATER * times[1.0]):
        pace = max(min(times) / _STEP, _SLOWEST)
    elif quick is None or slow is None:
        pace = min(max(times) * _STEP, _FASTEST)
    elif quick < _CLOSE * slow:
        return None
    else:
        share = float((times[slow] - time) / (times[slow] - times[quick]))
        pace = slow + min(max(share, 0.3), 0.7) * (quick - slow)
    return None if pace in trials else pace
