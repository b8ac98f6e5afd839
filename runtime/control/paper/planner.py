"""One planning step of `paper`: deadline, terminal set, MPC, and more time if the slack is used."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from runtime.calibration import Array, Calibration
from runtime.control import constraints, green_wave, outlook
from runtime.control.constraints import Barrier
from runtime.control.green_wave import Missed
from runtime.control.horizon import Start
from runtime.control.paper import mpc
from runtime.control.paper.mpc import HORIZON, Answer, Problem
from runtime.control.paper.sets import ControllableSets, Following
from runtime.control.plan import STEP, Crossing, Plan, Situation
from runtime.control.program import Program
from runtime.control.roll_out import roll_out
from runtime.control.solvers import DEFAULT_SOLVER
from runtime.estimation.lead_prediction import LeadPath, Predictor, keeps_speed

_SLACK_USED = 0.5  # m
_RELAXATIONS = 2  # in one step; the next step goes on from there
_FLOW_WEIGHT, _COMFORT_WEIGHT = 1.0, 8.0  # where no light gives the MPC a task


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
        memory = situation.previous.memory if situation.previous else ()
        missed = Missed(*memory) if memory else None
        lead = outlook.predict_lead(situation, self._predictor, situation.flow_speed)
        for attempt in range(_RELAXATIONS + 1):
            crossings = green_wave.search(situation, lead, missed)
            problem = self.problem(situation, crossings, lead)
            if problem is None:
                answer = self._follow_flow(situation, crossings, lead)
                break
            answer = mpc.solve(problem, self._calibration, self._solver)
            if attempt == _RELAXATIONS or not _too_slow(problem, answer):
                break
            extra = max(answer.slack / situation.flow_speed, STEP)
            missed = Missed(crossings[0].position, crossings[0].deadline + min(extra, 3.0 * STEP))

        accelerations = [*answer.accelerations.tolist(), *[0.0] * HORIZON][:HORIZON]
        return replace(
            roll_out(situation, Start(0.0, 0.0, max(situation.speed, 0.0)), accelerations),
            crossings=crossings,
            relaxations=green_wave.relaxations(situation, crossings, lead),
            used_fallback=answer.used_fallback,
            memory=(missed.position, missed.earliest) if missed else (),
        )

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
        barriers = _barriers(situation, crossings)
        if left < HORIZON:
            past = np.array([[-1.0, 0.0, bound]])
            return Problem(situation, max(left, 1), line, past, barriers, lead)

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
        return Problem(situation, HORIZON, line, np.vstack(planes), barriers, lead)

    def _follow_flow(
        self, situation: Situation, crossings: tuple[Crossing, ...], lead: LeadPath | None
    ) -> Answer:
        program = Program(2 * HORIZON)
        horizon = mpc.robust_horizon(
            program, situation, HORIZON, _barriers(situation, crossings), lead
        )
        program.add_squares(horizon.speeds - situation.flow_speed * program.one, _FLOW_WEIGHT)
        program.add_squares(horizon.accelerations, _COMFORT_WEIGHT)
        solution = program.solve(self._solver)
        return Answer(solution.value(horizon.accelerations), 0.0, solution.used_fallback)


def _barriers(situation: Situation, crossings: tuple[Crossing, ...]) -> list[Barrier]:
    """The paper stops by its estimate plus W. The guard stops by the interval, so heed both."""
    front = max(situation.observer_position + situation.gnss_bound, situation.position.front)
    return outlook.barriers(situation, crossings, front)


def _too_slow(problem: Problem, answer: Answer) -> bool:
    """Whether the slack is used to fall short of the line. More time mends nothing else."""
    if problem.lead is not None and problem.lead.parked:
        return False
    gains = STEP * np.cumsum(answer.accelerations)
    speeds: Array = problem.situation.speed + gains
    travel = STEP * float((speeds - 0.5 * STEP * answer.accelerations).sum())
    planes = problem.terminal_set[problem.terminal_set[:, 0] < 0.0]
    tightening = problem.steps * mpc.erosion(problem.situation.gnss_bound)
    return bool(
        (planes @ (travel - problem.line, speeds[-1], 1.0)).max() + tightening > _SLACK_USED
    )
