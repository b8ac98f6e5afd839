"""The units that a signal may have, as DBC files spell them, and their size in ours."""

import math
import re
from enum import Enum


class Quantity(Enum):
    SPEED = "a speed"
    ACCELERATION = "an acceleration"
    LENGTH = "a length"
    POWER = "a power"
    VOLTAGE = "a voltage"
    CURRENT = "a current"
    ANGLE = "an angle"
    TIME = "a time"


# SI, except that angles are in degrees.
FACTORS = {
    Quantity.SPEED: {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "cm/s": 0.01},
    Quantity.ACCELERATION: {"m/s2": 1.0, "g": 9.80665},
    Quantity.LENGTH: {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048},
    Quantity.POWER: {"w": 1.0, "kw": 1000.0},
    Quantity.VOLTAGE: {"v": 1.0, "mv": 0.001},
    Quantity.CURRENT: {"a": 1.0, "ma": 0.001},
    Quantity.ANGLE: {"deg": 1.0, "rad": 180 / math.pi},
    Quantity.TIME: {"s": 1.0, "ms": 0.001},
}

_SPELLINGS = {
    "km/h": ("kph", "kmh", "kmph", "km/hr"),
    "m/s": ("mps", "m/sec"),
    "m/s2": ("m/s²", "m/s/s", "mps2", "m/sec2"),
    "m": ("meter", "meters", "metre", "metres"),
    "w": ("watt", "watts"),
    "v": ("volt", "volts"),
    "a": ("amp", "amps", "ampere"),
    "deg": ("°", "degree", "degrees"),
    "s": ("sec", "second", "seconds"),
}
_MULTIPLE = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(.*)")
_USUAL = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}


def factor(unit: str, quantity: Quantity) -> float | None:
    """What to multiply by; None if `unit` is not one of this quantity."""
    plain = unit.lower().replace(" ", "").replace("^", "")
    return FACTORS[quantity].get(_USUAL.get(plain, plain))


def scaled_factor(unit: str, quantity: Quantity) -> float | None:
    """As `factor`, for a unit that may begin with a number: "0.005 km/h"."""
    found = _MULTIPLE.fullmatch(unit.strip())
    if found is None:
        return factor(unit, quantity)
    size = float(found[1]) * (factor(found[2], quantity) or 0.0)
    return size if size and math.isfinite(size) else None
