"""What the car says on its CAN bus."""

from hil.faults import ActiveFaults
from hil.tables.car import VehicleTruth
from hil.world.interface import Truth
from hil.world.safety_driver import SafetyDriver
from runtime.model.samples import (
    Accelerator,
    BatteryPower,
    Brake,
    Buttons,
    CruiseStatus,
    Gear,
    Radar,
    Sample,
    WheelSpeed,
)

WHEEL_RESOLUTION = 0.03125 / 3.6  # m/s
RADAR_EVERY = 2  # cycles
BATTERY_EVERY = 5  # cycles


class CarSensors:
    def __init__(self, vehicle: VehicleTruth, driver: SafetyDriver) -> None:
        self._vehicle, self._driver = vehicle, driver

    def read(self, cycle: int, truth: Truth, faults: ActiveFaults) -> list[Sample]:
        time, pedal = truth.time, self._driver.pedal
        ticks = round(truth.speed * self._vehicle.wheel_scale / WHEEL_RESOLUTION)
        samples: list[Sample] = [
            WheelSpeed(time, ticks * WHEEL_RESOLUTION),
            Accelerator(time, pedal is not None and pedal >= 0.0),
            Brake(time, pedal is not None and pedal < 0.0),
            Gear(time, "wrong_gear" not in faults.kinds),
            CruiseStatus(time, "cruise_fault" not in faults.kinds),
        ]
        if "button_pause" not in faults.kinds:
            samples.append(Buttons(time, self._driver.button))
        if cycle % RADAR_EVERY == 0 and "radar_silence" not in faults.kinds:
            samples.append(read_radar(truth, self._vehicle.radar_range, faults))
        if cycle % BATTERY_EVERY == 0:
            samples.append(BatteryPower(time, truth.battery_power))
        return samples


def read_radar(truth: Truth, reach: float, faults: ActiveFaults) -> Radar:
    gap = truth.gap
    if gap is None or gap > reach or "radar_dropout" in faults.kinds:
        return Radar(truth.time, None)
    error = faults.amount("radar_false_speed") if faults.kinds else 0.0
    return Radar(truth.time, max(gap, 0.0), (truth.lead_speed or 0.0) + error)
