"""What `eco` and `hierarchical` minimise: energy, plus a price on time."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from runtime.model.calibration import StageCost
from runtime.model.plan import Situation

_SPEEDS = np.linspace(0.0, 60.0, 601)  # m/s


@dataclass(frozen=True, slots=True)
class Prices:
    time: float  # W
    pace: float  # m/s, the best steady speed at that price
    distance: float  # J for each metre still to go at that pace, its time included


def prices_of(situation: Situation, cost: StageCost) -> Prices:
    return prices(cost, situation.flow_speed, situation.tuning.time_price)


@lru_cache
def prices(cost: StageCost, flow_speed: float, time_price: float | None = None) -> Prices:
    """`time_price` is in kW. Without one, the flow speed is the pace."""
    # A metre costs (power + price) / speed, which is least where price = speed * slope - power.
    best_at = _SPEEDS * cost.cruising_slope(_SPEEDS) - cost.power(_SPEEDS, 0.0 * _SPEEDS)
    pace = flow_speed if time_price is None else np.interp(1e3 * time_price, best_at, _SPEEDS)
    slope = cost.cruising_slope(np.array(pace))
    return Prices(float(np.interp(pace, _SPEEDS, best_at)), float(pace), float(slope))
