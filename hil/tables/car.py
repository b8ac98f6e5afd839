"""The truth about our own car, its sensors and its driver, which the runtime is not told."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from hil.world.powertrain import Powertrain
from runtime.model.ranges import Range, Seconds

Delay = Annotated[float, Range(0.0, 3.0, "s")]
Jerk = Annotated[float, Range(0.5, 100.0, "m/s³")]


@dataclass(frozen=True, slots=True)
class GnssError:
    bound: Annotated[float, Range(0.0, 50.0, "m")] = 3.0
    correlation_time: Seconds = 0.0
    latency: Annotated[float, Range(0.0, 2.0, "s")] = 0.0  # at its quickest; the runtime is told
    jitter: Annotated[float, Range(0.0, 0.9, "s")] = 0.0  # the most that a fix comes later still


@dataclass(frozen=True, slots=True)
class VehicleTruth:
    """The defaults are an ideal car: unit gain, exact wheels, and a radar that sees all."""

    delay: Delay = 0.2
    lag: Delay = 0.3
    wheel_scale: Annotated[float, Range(0.5, 1.5)] = 1.0  # reported speed over true speed
    mass: Annotated[float, Range(300.0, 40_000.0, "kg")] = Powertrain().mass
    auxiliaries: Annotated[float, Range(0.0, 20_000.0, "W")] = Powertrain().auxiliaries
    radar_range: Annotated[float, Range(1.0, 200.0, "m")] = 150.0
    preset: Literal["ev6"] | None = None  # gives the keys that a scenario file leaves out

    gain: Annotated[float, Range(0.0, 2.0)] = 1.0  # achieved over requested acceleration
    dead_band: Annotated[float, Range(0.0, 1.0, "m/s²")] = 0.0  # smaller requests count as none
    brake_delay: Delay | None = None  # None: the same as the drive's
    jerk_up: Jerk | None = None
    jerk_down: Jerk | None = None
    grade_lag: Annotated[float, Range(0.0, 60.0, "s")] = 0.0  # in which the maker learns a grade
    creep: Annotated[float, Range(0.0, 1.0, "m/s²")] = 0.0  # at rest; it fades with speed
    stop_braking: Annotated[float, Range(0.0, 3.5, "m/s²")] = 0.3  # the least under the stop flag
    brake_release: Delay = 0.0  # the time constant with which a hold lets go
    brake_dip: Annotated[float, Range(0.0, 0.9, "of the braking")] = 0.0  # lost at 2 m/s
    rolls_back: bool = False  # it has no hill holder, so only its motor and brakes keep it
    auto_hold: Seconds | None = None  # at rest, after which only the driver can release it

    wheel_noise: Annotated[float, Range(0.0, 1.0, "m/s")] = 0.0  # of each wheel, one sigma
    wheel_blind: Annotated[float, Range(0.0, 2.0, "m/s")] = 0.0  # below this they read zero
    wheel_slip: Annotated[float, Range(0.0, 0.2, "of the speed for each m/s²")] = 0.0  # rear axle
    wheel_direction: bool = True  # whether they tell backwards from forwards
    radar_view: Annotated[float, Range(2.0, 180.0, "degrees")] = 180.0  # to either side
    radar_noise: Annotated[float, Range(0.0, 2.0, "m")] = 0.0  # one sigma; half as many m/s
    radar_blind: Annotated[float, Range(0.0, 10.0, "m")] = 0.0  # it reports nothing nearer
    radar_drops_standing: Annotated[float, Range(0.0, 200.0, "m")] = 0.0  # within this range

    @property
    def powertrain(self) -> Powertrain:
        return Powertrain(mass=self.mass, auxiliaries=self.auxiliaries)


PRESETS: dict[str, dict[str, Any]] = {
    "ev6": {
        # Fitted to the step responses of a Kia EV6 by `ecodrive bench car`.
        "delay": 0.1,
        "brake_delay": 0.1,
        "lag": 0.14,
        "gain": 1.04,
        "jerk_up": 1.8,
        "jerk_down": 4.7,
        "brake_release": 0.12,
        # The recording does not show these, so they are estimates.
        "dead_band": 0.03,
        "grade_lag": 3.0,
        "creep": 0.2,
        "stop_braking": 0.0,
        "wheel_noise": 0.02,
        "wheel_blind": 0.1,
        "wheel_slip": 0.005,
        "radar_view": 10.0,
        "radar_noise": 0.15,
    }
}


def preset_car(name: str) -> VehicleTruth:
    return VehicleTruth(**PRESETS[name])


@dataclass(frozen=True, slots=True)
class DriverSettings:
    reaction: Annotated[float, Range(0.2, 5.0, "s")] = 1.0  # from a hand-over to the brake
    resumes: bool = False  # presses RESUME when the runtime asks, once the road is clear
