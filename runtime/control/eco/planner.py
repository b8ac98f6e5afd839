"""One step of `eco`: choose the greens, plan a reference trajectory, then solve the MPC."""

from dataclasses import dataclass, replace

import numpy as np

from runtime.control import constraints, green_wave, stop_constraints
from runtime.control.eco.energy import add_energy
from runtime.control.eco.planning_constraints import (
    PlanningConstraints,
    add_checkpoints,
    constraints_for,
    thrifty_speed,
)
from runtime.control.eco.reference import ReferenceTrajectory, plan_reference
from runtime.control.eco.terminal import TerminalTarget, add_terminal
from runtime.control.green_wave import Missed
from runtime.control.horizon import Horizon, Start, delayed_start, roll_out
from runtime.control.lead_prediction import LeadPath, Predictor, obeys_lights
from runtime.control.program import Program
from runtime.control.solvers import DEFAULT_SOLVER
from runtime.model.calibration import Calibration
from runtime.model.plan import STEP, Crossing, Plan, Situation

_MISS = 1.0  # m short of a line at its deadline, past which the deadline is relaxed
_MISS_HOLDS = 5.0  # s, after which the sooner crossing is tried again


@dataclass(frozen=True, slots=True)
class _Memory:
    lead_cruise: float  # m/s that the lead seems to want
    missed: Missed | None = None
    missed_until: float = 0.0  # s, monotonic


@dataclass(frozen=True, slots=True)
class EcoPlanner:
    calibration: Calibration
    solver: str = DEFAULT_SOLVER
    predictor: Predictor = obeys_lights

    def plan(self, situation: Situation) -> Plan:
        memory = situation.recall(_Memory) or _Memory(situation.flow_speed)
        until = memory.missed_until
        missed = memory.missed if situation.time < until else None
        lead = stop_constraints.predict_lead(situation, self.predictor, memory.lead_cruise)
        start = delayed_start(situation, self.calibration.actuator)

        crossings, rules, reference = self._schedule(situation, start, lead, missed)
        if late := _first_miss(situation, crossings, rules, reference):
            missed, until = late, situation.time + _MISS_HOLDS
            crossings, rules, reference = self._schedule(situation, start, lead, missed)
        if rules.hold:
            plan = roll_out(situation, Start(0.0, 0.0, 0.0), [0.0] * situation.tuning.horizon)
        else:
            plan = self._solve(situation, start, rules, reference)

        return replace(
            plan,
            crossings=_as_referenced(situation, crossings, reference),
            relaxations=green_wave.relaxations(situation, crossings, lead),
            used_fallback=plan.used_fallback or reference.used_fallback,
            memory=_Memory(lead.cruise_speed if lead else situation.flow_speed, missed, until),
        )

    def _schedule(
        self, situation: Situation, start: Start, lead: LeadPath | None, missed: Missed | None
    ) -> tuple[tuple[Crossing, ...], PlanningConstraints, ReferenceTrajectory]:
        cost = self.calibration.stage_cost
        slowest = thrifty_speed(cost, situation.flow_speed)
        found = green_wave.search(situation, lead, missed, slowest)
        crossings = green_wave.free_within_greens(situation, found)
        rules = constraints_for(situation, crossings, lead, cost)
        return crossings, rules, plan_reference(situation, start, rules, cost, self.solver)

    def _solve(
        self,
        situation: Situation,
        start: Start,
        rules: PlanningConstraints,
        reference: ReferenceTrajectory,
    ) -> Plan:
        table, steps = self.calibration.timed_value, situation.tuning.horizon
        end = start.time + steps * STEP
        checkpoints = [point for point in rules.checkpoints if start.time < point.time <= end]
        program = Program(3 * steps + len(checkpoints) + 2)
        horizon = Horizon(program, start, np.full(steps, STEP), situation.tuning)

        # V_f knows no rule of the road, so its target lies no further than the first that binds.
        left = reference.active_times[reference.active_times > end].min() - end
        index = max(int(np.searchsorted(table.times, left, side="right")) - 1, 0)
        travel, speeds = reference.at(np.append(horizon.times, end + table.times[index]))
        target = TerminalTarget(index, float(travel[-1]), float(speeds[-1]))

        constraints.limit_speed(horizon, constraints.speed_caps(situation, travel[:-1]))
        room = constraints.keep_able_to_stop(horizon, situation, rules.stops, rules.lead)
        constraints.allow_for_speeding_up(horizon, situation.envelope, *room)
        if checkpoints:
            add_checkpoints(horizon, checkpoints)
        add_energy(horizon, self.calibration.stage_cost, speeds[:-1])
        add_terminal(horizon, table, target, float(travel[-2]), float(speeds[-2]))
        changes = horizon.accelerations.copy()
        changes[1:] -= horizon.accelerations[:-1]
        if situation.speed > 0.5 and situation.recent_requests:
            changes[0, -1] -= situation.recent_requests[-1]
        program.add_squares(changes[situation.speed <= 0.5 :], situation.tuning.smoothness_price)

        solution = program.solve(self.solver)
        accelerations = solution.value(horizon.accelerations).tolist()
        return replace(
            roll_out(situation, start, accelerations), used_fallback=solution.used_fallback
        )


def _first_miss(
    situation: Situation,
    crossings: tuple[Crossing, ...],
    rules: PlanningConstraints,
    reference: ReferenceTrajectory,
) -> Missed | None:
    """The paper's remedy when the slack is used: more time."""
    for index in range(rules.lights):
        point, shortfall = rules.checkpoints[index], float(reference.shortfalls[index])
        if shortfall > _MISS and reference.times[0] < point.time < reference.times[-1]:
            speed = max(float(np.interp(point.time, reference.times, reference.speeds)), 2.0)
            earliest = situation.time + point.time + shortfall / speed + 0.5
            return Missed(crossings[index].position, earliest)
    return None


def _as_referenced(
    situation: Situation, crossings: tuple[Crossing, ...], reference: ReferenceTrajectory
) -> tuple[Crossing, ...]:
    """The search's crossings, at the times when the reference reaches them."""
    timed = []
    for light, crossing in zip(situation.lights, crossings, strict=False):
        travel = crossing.position - situation.position.estimate
        time = situation.time + float(np.interp(travel, reference.travel, reference.times))
        green = green_wave.green_at(light, crossing.time)
        reached = travel < reference.travel[-1] and green.start < time < green.end
        timed.append(replace(crossing, time=time) if reached else crossing)
    return tuple(timed)
