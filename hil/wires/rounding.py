"""What is left of a sample after its wire, worked out without the bytes.

A drive on typed samples is then the very drive that the wires give, at a third of the cost.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from hil.wires.can_values import values_of
from hil.wires.gnss import encode_fix
from hil.wires.spat import as_sent
from runtime.io.can.inputs import Input, RadarInput
from runtime.io.can.vehicle import Vehicle
from runtime.io.gnss.decoder import GnssDecoder
from runtime.io.packets import GnssBytes
from runtime.model.samples import Fix, Radar, Sample, SignalState, WheelSpeed


class Rounding:
    """For a vehicle whose radar has one track, and reports its speed over ground."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._wheels, radar = vehicle.inputs["wheel_speed"], vehicle.inputs["radar"]
        assert isinstance(radar, RadarInput)
        (self._track,) = radar.tracks
        self._gnss = GnssDecoder()
        self._rules: dict[type, Callable[[Any], Sample]] = {
            WheelSpeed: self._wheel_speed,
            Radar: self._lead,
            Fix: self._fix,
            SignalState: as_sent,
        }

    def of(self, sample: Sample) -> Sample:
        rule = self._rules.get(type(sample))
        return sample if rule is None else rule(sample)

    def _wheel_speed(self, sample: WheelSpeed) -> WheelSpeed:
        return WheelSpeed(sample.time, *_wheel_reading(self._wheels, sample.speed, sample.spread))

    def _lead(self, sample: Radar) -> Radar:
        if sample.gap is None:
            return sample
        gap, speed = self._track.gap, self._track.speed
        return Radar(sample.time, gap.nearest(sample.gap), speed.nearest(sample.speed))

    def _fix(self, sample: Fix) -> Fix:
        """Fixes are so few that they may as well be encoded."""
        decoded = self._gnss.decode(GnssBytes(sample.time, encode_fix(sample)))
        return decoded[0] if decoded else sample


@lru_cache(maxsize=8192)
def _wheel_reading(wheels: Input, speed: float, spread: float) -> tuple[float, float]:
    values = values_of(WheelSpeed(0.0, speed, spread), wheels, speed)
    read = wheels.sample(0.0, {signal: signal.nearest(value) for signal, value in values.items()})
    assert isinstance(read, WheelSpeed)
    return read.speed, read.spread
