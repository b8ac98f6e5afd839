"""The signal values by which a car reports a sample: `runtime.io.can.inputs` in reverse."""

import functools

from runtime.io.can import inputs
from runtime.io.can.signals import Flag, Signal
from runtime.samples import (
    Accelerator,
    BatteryPower,
    Brake,
    Button,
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
            return _flag(flag, on)
        case Buttons(held=held), inputs.ButtonsInput() as buttons:
            return _buttons(held, buttons)
        case Radar() as lead, inputs.RadarInput() as radar:
            return _radar(lead, radar, own_speed)
        case BatteryPower(power=power), inputs.BatteryInput() as battery:
            return _battery(power, battery)
        case Fix() as fix, inputs.GnssInput() as gnss:
            return _fix(fix, gnss)
    raise TypeError(f"{type(source).__name__} does not give {type(sample).__name__}")


@functools.lru_cache(maxsize=256)
def _flag(flag: Flag | None, truth: bool) -> Values:
    return {flag.signal: flag.example(truth) or 0.0} if flag else {}


def _wheels(speed: float, wheels: inputs.WheelSpeedInput) -> Values:
    reported = abs(speed) if wheels.backward else speed
    return dict.fromkeys(wheels.signals, reported) | _flag(wheels.backward, speed < 0.0)


@functools.lru_cache(maxsize=64)
def _buttons(held: Button, buttons: inputs.ButtonsInput) -> Values:
    values: Values = {}
    for flag in buttons.flags.values():
        sharing = [one for one in buttons.flags.values() if one.signal is flag.signal]
        steps = (flag.signal.offset + raw * flag.signal.scale for raw in range(256))
        released = (value for value in steps if not any(one.holds(value) for one in sharing))
        values[flag.signal] = next(released, flag.example(False) or 0.0)
    return values | _flag(buttons.flags.get(held), True)


def _radar(lead: Radar, radar: inputs.RadarInput, own_speed: float) -> Values:
    if lead.gap is None:
        return {radar.gap: 0.0, radar.speed: 0.0} | _flag(radar.seen, False)
    speed = lead.speed - own_speed if radar.relative_to else lead.speed
    return _flag(radar.seen, True) | {radar.gap: lead.gap, radar.speed: speed}


def _battery(power: float, battery: inputs.BatteryInput) -> Values:
    if battery.voltage is None:
        return {battery.signals[0]: battery.sign * power}
    voltage = battery.voltage.nearest(PACK_VOLTAGE)
    return {battery.voltage: voltage, battery.signals[0]: battery.sign * power / voltage}


def _fix(fix: Fix, gnss: inputs.GnssInput) -> Values:
    values = _flag(gnss.valid, True) | _flag(gnss.precise, fix.precise)
    values |= {gnss.latitude: fix.latitude, gnss.longitude: fix.longitude}
    if gnss.utc:
        values[gnss.utc] = (
            gnss.utc.offset + ((fix.utc_of_day or 0.0) - gnss.utc.offset) % inputs.DAY
        )
    if gnss.accuracy:
        values[gnss.accuracy] = fix.accuracy or 0.0
    if gnss.course:
        values[gnss.course] = fix.course or 0.0
    return values
