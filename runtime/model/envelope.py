"""How much room the car needs in order to stop: the kinematics that guard and planners share."""

from dataclasses import dataclass, replace

MIN_REQUEST = -3.5  # m/s²
MAX_REQUEST = 2.0  # m/s²
BRAKING_SHORTFALL = 0.1  # m/s² by which the car may miss its hardest request


@dataclass(frozen=True, slots=True)
class Envelope:
    """The worst case that the guard allows for."""

    reaction_time: float = 1.0  # s, at least the actuator's delay plus its lag
    braking: float = 3.4  # m/s² that the car achieves when asked for MIN_REQUEST
    lead_braking: float = 8.0  # m/s², an emergency stop on dry asphalt
    standstill_gap: float = 2.0  # m left to a lead
    line_margin: float = 0.3  # m left to a stop line
    min_request: float = MIN_REQUEST  # m/s², the car's own limits
    max_request: float = MAX_REQUEST

    def stopping_distance(self, speed: float, acceleration: float = 0.0) -> float:
        """Metres to rest, if the car keeps its acceleration until the brakes act."""
        braking_from = speed + acceleration * self.reaction_time
        if braking_from < 0.0:
            return speed * speed / (-2.0 * acceleration) if speed > 0.0 else 0.0
        reacting = 0.5 * (speed + braking_from) * self.reaction_time
        return reacting + braking_from * braking_from / (2.0 * self.braking)

    def lead_stopping_distance(self, lead_speed: float) -> float:
        """The fewest metres in which the lead can come to rest."""
        return lead_speed * lead_speed / (2.0 * self.lead_braking)

    def safe_gap(self, speed: float, lead_speed: float) -> float:
        """The least gap from which the car stops behind a lead that brakes as hard as it can."""
        closing = self.stopping_distance(speed) - self.lead_stopping_distance(lead_speed)
        return self.standstill_gap + max(closing, 0.0)

    def for_planning(self) -> "Envelope":
        """A little more careful, so that a plan that keeps to it leaves the guard idle."""
        return replace(
            self,
            reaction_time=self.reaction_time + 0.1,
            braking=self.braking - 0.2,
            standstill_gap=self.standstill_gap + 3.0,
            line_margin=self.line_margin + 0.7,
        )
