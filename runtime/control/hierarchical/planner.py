"""The two layers joined. Only the lower one, a tracking MPC, keeps its distance from the lead."""

from dataclasses import dataclass, replace

import numpy as np

from runtime.arrays import Array
from runtime.control import constraints, green_wave, stop_constraints
from runtime.control.constraints import StopConstraint
from runtime.control.hierarchical.lattice import STAGE
from runtime.control.hierarchical.route_plan import RUN_OUT, Deadline, RouteProblem
from runtime.control.horizon import Horizon, Start, delayed_start, roll_out
from runtime.control.lead_prediction import LeadPath, obeys_lights
from runtime.control.program import Program
from runtime.control.solvers import DEFAULT_SOLVER
from runtime.model.calibration import StageCost
from runtime.model.plan import STEP, Crossing, Plan, Situation
from runtime.model.setup import Actuator

HORIZON = 8  # steps
POSITION_WEIGHT = 0.01  # for each m²
SPEED_WEIGHT = 0.1  # for each (m/s)²
ACCELERATION_WEIGHT = 1.0  # for each (m/s²)² off the reference's
SMOOTHNESS = 1.0  # for each (m/s²)² from one step to the next
EARLY = 0.5  # s before a deadline, for the error of tracking
ADRIFT = 6.0  # m from the reference, at which the route is planned again
SHORTEST_LIFE = 4.0  # s for which a reference is kept, however far adrift
MOVED = 1.0  # s by which a deadline must move for the route to be planned again


@dataclass(frozen=True, slots=True)
class Reference:
    """The route plan that is being tracked."""

    time: float  # s, monotonic, at which it begins
    position: float  # m along the route, at that time
    speeds: Array  # m/s, then and after each stage

    @property
    def end(self) -> float:
        return self.time + STAGE * (len(self.speeds) - 1)

    def at(self, times: Array) -> tuple[Array, Array]:
        """Positions and speeds."""
        starts = self.time + STAGE * np.arange(len(self.speeds) - 1)
        since = np.maximum(times[:, None] - starts, 0.0)
        acting = np.minimum(since, STAGE)
        accelerations = np.diff(self.speeds) / STAGE
        gained = (acting * (since - 0.5 * acting)) @ accelerations
        positions = self.position + self.speeds[0] * (times - self.time) + gained
        return positions, self.speeds[0] + acting @ accelerations


@dataclass(frozen=True, slots=True)
class _Memory:
    lead_cruise: float  # m/s that the lead seems to want
    reference: Reference


@dataclass(frozen=True, slots=True)
class Hierarchical:
    cost: StageCost
    actuator: Actuator
    solver: str = DEFAULT_SOLVER
    sooner: float = 0.0  # s before its deadline at which to pass the last light; may be negative

    def plan(self, situation: Situation) -> Plan:
        memory = situation.recall(_Memory)
        lead_cruise = memory.lead_cruise if memory else situation.flow_speed
        lead = stop_constraints.predict_lead(situation, obeys_lights, lead_cruise)
        start = delayed_start(situation, self.actuator)
        crossings = green_wave.free_within_greens(situation, green_wave.search(situation, lead))
        stops = stop_constraints.for_lights(situation, crossings, situation.position.upper)

        reference = memory.reference if memory else None
        if reference is None or _outdated(reference, situation, crossings):
            reference = self._plan_route(situation, start, crossings, stops)
        return replace(
            _track(reference, situation, start, stops, lead, self.solver),
            crossings=crossings,
            relaxations=green_wave.relaxations(situation, crossings, lead),
            memory=_Memory(lead.cruise_speed if lead else situation.flow_speed, reference),
        )

    def _plan_route(
        self,
        situation: Situation,
        start: Start,
        crossings: tuple[Crossing, ...],
        stops: list[StopConstraint],
    ) -> Reference:
        now, position = situation.time, situation.position
        due = [crossing.deadline for crossing in crossings]
        if crossings:
            green = green_wave.green_at(situation.lights[len(due) - 1], crossings[-1].time)
            due[-1] = min(due[-1] - self.sooner, max(due[-1], green.end - green_wave.LAST_ENTRY))
        deadlines = [
            Deadline(time - EARLY - now, crossing.position - position.lower)
            for time, crossing in zip(due, crossings, strict=True)
        ]
        speeds = RouteProblem(situation, start, self.cost, stops, deadlines).solve()
        return Reference(now + start.time, position.estimate + start.travel, speeds)


def _outdated(reference: Reference, situation: Situation, crossings: tuple[Crossing, ...]) -> bool:
    now = situation.time
    before = situation.previous.crossings if situation.previous else ()
    deadlines = {crossing.position: crossing.deadline for crossing in before}
    if any(abs(each.deadline - deadlines.get(each.position, np.inf)) > MOVED for each in crossings):
        return True
    adrift = abs(reference.at(np.array([now]))[0][0] - situation.position.estimate) > ADRIFT
    return (adrift and now > reference.time + SHORTEST_LIFE) or now > reference.end - RUN_OUT / 2


def _track(
    reference: Reference,
    situation: Situation,
    start: Start,
    stops: list[StopConstraint],
    lead: LeadPath | None,
    solver: str,
) -> Plan:
    program = Program(2 * HORIZON)
    horizon = Horizon(program, start, np.full(HORIZON, STEP), situation.tuning)
    positions, speeds = reference.at(situation.time + np.append(start.time, horizon.times))
    travel = positions[1:] - situation.position.estimate
    errors = horizon.accelerations - program.constant(np.diff(speeds) / STEP)

    program.add_squares(horizon.travel - program.constant(travel), POSITION_WEIGHT)
    program.add_squares(horizon.speeds - program.constant(speeds[1:]), SPEED_WEIGHT)
    program.add_squares(errors, ACCELERATION_WEIGHT)
    program.add_squares(np.diff(horizon.accelerations, axis=0), SMOOTHNESS)
    constraints.limit_speed(horizon, constraints.speed_caps(situation, travel))
    constraints.keep_able_to_stop(horizon, situation, stops, lead)

    solution = program.solve(solver)
    accelerations = solution.value(horizon.accelerations).tolist()
    return replace(roll_out(situation, start, accelerations), used_fallback=solution.used_fallback)
