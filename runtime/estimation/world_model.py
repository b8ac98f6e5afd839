"""All the estimators, and what they say together at one instant."""

import math

from runtime.estimation.battery import BatteryMeter
from runtime.estimation.lead import LeadTracker
from runtime.estimation.localiser import Localiser
from runtime.estimation.odometer import Odometer
from runtime.estimation.sight import Sight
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
        self.radar_sight = Sight(setup.road.route, setup.radar_view)
        self.time = 0.0
        self.speed = 0.0  # m/s, filtered and with the wheel scale corrected; never negative
        self.acceleration = 0.0  # m/s²
        self.position: Position | None = None
        self.lead: Lead | None = None  # where it probably is
        self.wary_lead: Lead | None = None  # the same, or if it is lost, braking since
        self.lead_lost = False
        self.sight = math.inf  # m that the radar sees of the route; infinite without a radar

    @property
    def has_radar(self) -> bool:
        return self.traffic.heard > -math.inf

    def receive_radar(self, radar: Radar) -> None:
        self.traffic.receive(radar, self._driven(radar.time), self.sight)

    def advance(self, now: float) -> None:
        tracker, traffic, driven = self.localiser.tracker, self.traffic, self._driven(now)
        self.time = now
        self.speed = max(self.odometer.speed * tracker.gain, 0.0)
        self.acceleration = self.odometer.acceleration
        self.position = tracker.at(now)
        self.lead = self.wary_lead = traffic.at(now, driven)
        self.lead_lost = traffic.is_lost(now, driven)
        if traffic.is_unseen(now):
            self.wary_lead = traffic.at(now, driven, warily=True)
        if self.position is not None:
            self.signals.pass_by(self.position)
            self.sight = self.radar_sight.at(self.position.estimate) if self.has_radar else math.inf

    def _driven(self, time: float) -> float:
        return self.odometer.distance_at(time) if self.odometer.heard else 0.0
