"""All that the core is told before a drive: plain values, with every file already read."""

from dataclasses import dataclass, field

from runtime.model.envelope import Envelope
from runtime.model.road import Road
from runtime.model.tuning import Tuning


@dataclass(frozen=True, slots=True)
class Actuator:
    """The maker's cruise actuator, modelled as a dead time and then a first-order lag."""

    delay: float  # s
    lag: float  # s
    gain: float = 1.0  # achieved over requested acceleration, once settled


@dataclass(frozen=True, slots=True)
class GnssSettings:
    bound: float = 3.0  # m along the route; no good fix is further from the truth
    latency: float = 0.0  # s from a fix's own time to its arrival, at its quickest
    antenna_offset: float = 0.0  # m from the antenna forward to the front bumper


@dataclass(frozen=True, slots=True)
class Setup:
    road: Road
    gnss: GnssSettings = field(default_factory=GnssSettings)
    envelope: Envelope = field(default_factory=Envelope)
    armed: bool = False  # without it, nothing is ever sent
    controller: str = "eco"  # the planner's name, for whoever starts it
    wheel_scale: float = 1.0  # the calibration's: reported speed over true speed
    actuator: Actuator = field(default_factory=lambda: Actuator(delay=0.2, lag=0.3))
    tuning: Tuning = field(default_factory=Tuning)
    require_radar: bool = False  # refuse to engage until a radar has been heard
    radar_view: float = 10.0  # degrees to either side within which it sees a vehicle
    radar_range: float = 150.0  # m
