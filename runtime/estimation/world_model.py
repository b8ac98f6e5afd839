"""All the estimators, and what they say together at one instant."""

import math

from runtime.estimation.battery import BatteryMeter
from runtime.estimation.lead import Ahead, LeadTracker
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
        self.traffic = LeadTracker(setup.radar_range)
        self.battery = BatteryMeter()
        self.radar_sight = Sight(setup.road.route, setup.radar_view, setup.radar_range)
        self.time = 0.0
        self.velocity = 0.0  # m/s, filtered and with the wheel scale corrected; negative backwards
        self.speed = 0.0  # m/s, its forward part
        self.acceleration = 0.0  # m/s²
        self.driven = 0.0  # m on the odometer
        self.position: Position | None = None
        self.ahead: Ahead | None = None
        self.sight = math.inf  # m that the radar sees of the route; infinite without a radar

    @property
    def has_radar(self) -> bool:
        return self.traffic.heard > -math.inf

    @property
    def lead(self) -> Lead | None:
        return None if self.ahead is None else self.ahead.likely

    @property
    def lead_lost(self) -> bool:
        return self.traffic.is_lost(self.ahead)

    def receive_radar(self, radar: Radar) -> None:
        self.traffic.receive(radar, self._driven(radar.time), self.speed, self.sight)

    def advance(self, now: float) -> None:
        tracker = self.localiser.tracker
        self.time, self.driven = now, self._driven(now)
        filtered = self.odometer.speed * tracker.gain
        self.speed = max(filtered, 0.0)
        self.velocity = filtered if self.odometer.reading < 0.0 else self.speed
        self.acceleration = self.odometer.acceleration
        self.position = tracker.at(now)
        self.ahead = self.traffic.at(now, self.driven)
        if self.position is not None:
            self.signals.pass_by(self.position, backing=self.odometer.may_be_backing)
            self.sight = self.radar_sight.at(self.position.estimate) if self.has_radar else math.inf

    def _driven(self, time: float) -> float:
        return self.odometer.distance_at(time) if self.odometer.heard else 0.0
