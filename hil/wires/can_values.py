"""The signal values by which a car reports a sample: `runtime.io.can.inputs` in reverse."""

import functools
import itertools

from runtime.io.can import inputs
from runtime.io.can.signals import Flag, Signal
from runtime.io.gnss.reports import DAY
from runtime.model.samples import (
    Accelerator,
    BatteryPower,
    Brake,
    Buttons,
    CruiseStatus,
    Fix,
    Gear,
    Radar,
    Sample,
    WheelSpeed,
)

PACK_VOLTAGE = 700.0  # V; the rig models power only
Values = dict[Signal, float]  # written in order, so a later signal wins the bits that two share


def values_of(sample: Sample, source: inputs.Input, own_speed: float) -> Values:
    match sample, source:
        case WheelSpeed(speed=speed), inputs.WheelSpeedInput() as wheels:
            return _wheels(speed, wheels)
        case (
            Accelerator(pressed=on)
            | Brake(pressed=on)
            | Gear(in_drive=on)
            | CruiseStatus(available=on),
            inputs.SwitchInput(flag=flag),
        ):
            return _meeting((flag, on))
        case Buttons(held=held), inputs.ButtonsInput() as buttons:
            return _meeting(*[(flag, button is held) for button, flag in buttons.flags.items()])
        case Radar() as lead, inputs.RadarInput() as radar:
            return _radar(lead, radar, own_speed)
        case BatteryPower(power=power), inputs.BatteryInput() as battery:
            return _battery(power, battery)
        case Fix() as fix, inputs.GnssInput() as gnss:
            return _fix(fix, gnss)
    raise TypeError(f"{type(source).__name__} does not give {type(sample).__name__}")


@functools.lru_cache(maxsize=256)
def _meeting(*wanted: tuple[Flag | None, bool]) -> Values:
    """Values that give each flag its truth, also where several flags test one signal."""
    truths = {flag: truth for flag, truth in wanted if flag}
    values = {}
    for flag, truth in truths.items():
        signal, own = flag.signal, flag.example(truth) or 0.0
        sharing = [one for one in truths if one.signal is signal]
        steps = (signal.offset + raw * signal.scale for raw in range(256))
        meets_all = (
            value
            for value in itertools.chain([own], steps)
            if all(one.holds(value) == truths[one] for one in sharing)
        )
        values[signal] = next(meets_all, own)
    return values


def _wheels(speed: float, wheels: inputs.WheelSpeedInput) -> Values:
    reported = abs(speed) if wheels.backward else speed
    return dict.fromkeys(wheels.signals, reported) | _meeting((wheels.backward, speed < 0.0))


def _radar(lead: Radar, radar: inputs.RadarInput, own_speed: float) -> Values:
    if lead.gap is None:
        return {radar.gap: 0.0, radar.speed: 0.0} | _meeting((radar.seen, False))
    speed = lead.speed - own_speed if radar.relative_to else lead.speed
    return _meeting((radar.seen, True)) | {radar.gap: lead.gap, radar.speed: speed}


def _battery(power: float, battery: inputs.BatteryInput) -> Values:
    if battery.voltage is None:
        return {battery.signals[0]: battery.sign * power}
    voltage = battery.voltage.nearest(PACK_VOLTAGE)
    return {battery.voltage: voltage, battery.signals[0]: battery.sign * power / voltage}


def _fix(fix: Fix, gnss: inputs.GnssInput) -> Values:
    values = {gnss.latitude: fix.latitude, gnss.longitude: fix.longitude}
    values |= _meeting((gnss.valid, True), (gnss.precise, fix.precise))
    if gnss.utc:
        values[gnss.utc] = gnss.utc.offset + ((fix.utc_of_day or 0.0) - gnss.utc.offset) % DAY
    if gnss.accuracy:
        values[gnss.accuracy] = fix.accuracy or 0.0
    if gnss.course:
        values[gnss.course] = fix.course or 0.0
    return values
