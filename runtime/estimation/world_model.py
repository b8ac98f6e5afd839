"""All the estimators, and what they say together at one instant."""

from runtime.estimation.battery import BatteryMeter
from runtime.estimation.lead import LeadTracker
from runtime.estimation.localiser import Localiser
from runtime.estimation.odometer import Odometer
from runtime.estimation.signals import SignalTracker
from runtime.estimation.utc_clock import UtcClock
from runtime.model.beliefs import Lead, Position
from runtime.model.samples import Radar
from runtime.model.setup import Setup


class WorldModel:
    def __init__(self, setup: Setup) -> None:
        clock = UtcClock(setup.gnss.latency)
        self.odometer = Odometer()
        self.localiser = Localiser(setup, self.odometer, clock)
        self.signals = SignalTracker(setup.road, clock)
        self.traffic = LeadTracker()
        self.battery = BatteryMeter()
        self.time = 0.0
        self.speed = 0.0  # m/s, with the wheel scale corrected; rolling back counts as rest
        self.acceleration = 0.0  # m/s²
        self.position: Position | None = None
        self.lead: Lead | None = None

    def receive_radar(self, radar: Radar) -> None:
        self.traffic.receive(radar, self._driven(radar.time))

    def advance(self, now: float) -> None:
        tracker = self.localiser.tracker
        self.time = now
        self.speed = max(self.odometer.speed * tracker.gain, 0.0)
        self.acceleration = self.odometer.acceleration()
        self.position = tracker.at(now)
        self.lead = self.traffic.at(now, self._driven(now))
        if self.position is not None:
            self.signals.pass_by(self.position)

    def _driven(self, time: float) -> float:
        return self.odometer.distance_at(time) if self.odometer.heard else 0.0
