"""One planning step of `paper`: deadline, terminal set, MPC, and more time if the slack is used."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from runtime.arrays import Array
from runtime.control import constraints, green_wave, stop_constraints
from runtime.control.constraints import StopConstraint
from runtime.control.green_wave import Missed
from runtime.control.horizon import Start, roll_out
from runtime.control.lead_prediction import LeadPath, Predictor, keeps_speed
from runtime.control.paper import mpc
from runtime.control.paper.mpc import Answer, Problem
from runtime.control.paper.sets import ControllableSets, Following
from runtime.control.program import Program
from runtime.control.solvers import DEFAULT_SOLVER
from runtime.estimation.paper_observer import HORIZON
from runtime.model.calibration import Calibration
from runtime.model.plan import STEP, Crossing, Plan, Situation

_SLACK_USED = 0.5  # m
_RELAXATIONS = 2  # in one step; the next step goes on from there
_FLOW_WEIGHT, _COMFORT_WEIGHT = 1.0, 8.0  # where no light gives the MPC a task


@dataclass(frozen=True, slots=True)
class _Attempt:
    missed: Missed | None
    crossings: tuple[Crossing, ...]
    answer: Answer
    shortfall: float | None  # m; None where the MPC has no task


class PaperPlanner:
    def __init__(
        self,
        calibration: Calibration,
        solver: str = DEFAULT_SOLVER,
        predictor: Predictor = keeps_speed,
    ) -> None:
        self._calibration = calibration
        self._solver = solver
        self._predictor = predictor
        sets = ControllableSets(calibration.paper_value.data, mpc.erosion(calibration.gnss_bound))
        self._sets_within = lru_cache(maxsize=8)(sets.within)

    def plan(self, situation: Situation) -> Plan:
        lead = stop_constraints.predict_lead(situation, self._predictor, situation.flow_speed)
        best = self._attempt(situation, lead, situation.recall(Missed))
        for _ in range(_RELAXATIONS):
            if best.shortfall is None or best.shortfall <= _SLACK_USED:
                break
            extra = min(max(best.answer.slack / situation.flow_speed, STEP), 3.0 * STEP)
            first = best.crossings[0]
            relaxed = self._attempt(situation, lead, Missed(first.position, first.deadline + extra))
            if relaxed.shortfall is None or relaxed.shortfall > best.shortfall - _SLACK_USED:
                break  # The set has stopped growing, so further delay gains nothing.
            best = relaxed

        answer, crossings, missed = best.answer, best.crossings, best.missed
        accelerations = [*answer.accelerations.tolist(), *[0.0] * HORIZON][:HORIZON]
        return replace(
            roll_out(situation, Start(0.0, 0.0, max(situation.speed, 0.0)), accelerations),
            crossings=crossings,
            relaxations=green_wave.relaxations(situation, crossings, lead),
            used_fallback=answer.used_fallback,
            memory=missed,
        )

    def _attempt(
        self, situation: Situation, lead: LeadPath | None, missed: Missed | None
    ) -> _Attempt:
        crossings = green_wave.search(situation, lead, missed)
        problem = self.problem(situation, crossings, lead)
        if problem is None:
            return _Attempt(missed, crossings, self._follow_flow(situation, crossings, lead), None)
        answer = mpc.solve(problem, self._calibration, self._solver)
        return _Attempt(missed, crossings, answer, _shortfall(problem, answer))

    def problem(
        self, situation: Situation, crossings: tuple[Crossing, ...], lead: LeadPath | None
    ) -> Problem | None:
        """The problem for the next light, or None where the data offer no way to one."""
        if not crossings:
            return None
        limits, bound = self._calibration.limits, situation.gnss_bound
        line = crossings[0].position - situation.observer_position
        left = math.floor((crossings[0].deadline - situation.time) / STEP + 0.05)
        if line > limits.block_length or left > limits.wait:
            return None
        stops = _stops(situation, crossings)
        if left < HORIZON:
            past = np.array([[-1.0, 0.0, bound]])
            return Problem(situation, max(left, 1), line, past, stops, lead)

        following = None
        if lead is not None:
            times = STEP * np.arange(HORIZON, left + 1, dtype=np.float64)
            room = constraints.room_to_stop(situation.envelope, times, [], lead) - line
            following = Following(situation.envelope, room)
        on_the_way = (each for each in situation.limits if each.start < crossings[0].position)
        sets = self._sets_within(max(each.speed for each in (situation.limits[0], *on_the_way)))
        passing = sets.passing(left - HORIZON, bound, following)
        if not len(passing.speeds):
            passing = sets.passing(left - HORIZON, bound)
        planes = [passing.half_planes()]
        opens = green_wave.green_at(situation.lights[0], crossings[0].time).start - situation.time
        if opens > HORIZON * STEP:
            red = min(math.ceil(opens / STEP), left) - HORIZON
            planes.append(sets.staying(red, bound, following).half_planes())
        return Problem(situation, HORIZON, line, np.vstack(planes), stops, lead)

    def _follow_flow(
        self, situation: Situation, crossings: tuple[Crossing, ...], lead: LeadPath | None
    ) -> Answer:
        program = Program(2 * HORIZON)
        horizon = mpc.robust_horizon(
            program, situation, HORIZON, _stops(situation, crossings), lead
        )
        program.add_squares(horizon.speeds - situation.flow_speed * program.one, _FLOW_WEIGHT)
        program.add_squares(horizon.accelerations, _COMFORT_WEIGHT)
        solution = program.solve(self._solver)
        return Answer(solution.value(horizon.accelerations), 0.0, solution.used_fallback)


def _stops(situation: Situation, crossings: tuple[Crossing, ...]) -> list[StopConstraint]:
    """The paper stops by its estimate plus W. The guard stops by the interval, so heed both."""
    front = max(situation.observer_position + situation.gnss_bound, situation.position.upper)
    return stop_constraints.for_lights(situation, crossings, front)


def _shortfall(problem: Problem, answer: Answer) -> float:
    """Metres by which the plan falls short of the line: the only slack that more time removes."""
    if problem.lead is not None and problem.lead.parked:
        return 0.0
    gains = STEP * np.cumsum(answer.accelerations)
    speeds: Array = problem.situation.speed + gains
    travel = STEP * float((speeds - 0.5 * STEP * answer.accelerations).sum())
    planes = problem.terminal_set[problem.terminal_set[:, 0] < 0.0]
    tightening = problem.steps * mpc.erosion(problem.situation.gnss_bound)
    return float((planes @ (travel - problem.line, speeds[-1], 1.0)).max() + tightening)
