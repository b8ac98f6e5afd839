"""The whole planning step, beside the paper's unified problem in CVXPY on the same states."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecodrive.bench.result import Result, Table, Target
from ecodrive.bench.unified import solve_unified
from hil.random_scenarios import random_scenario
from hil.sim import simulate
from offline_learning.terminal.paper_value import approaches_of, learn_paper_value
from offline_learning.terminal.stage_cost import fit_stage_cost
from runtime.control import green_wave, stop_constraints
from runtime.control.lead_prediction import keeps_speed
from runtime.control.paper.planner import PaperPlanner
from runtime.control.registry import LEARNING_CONTROLLERS, make_controller
from runtime.control.solvers import DEFAULT_SOLVER, SOLVERS, SolverError
from runtime.estimation.paper_observer import HORIZON
from runtime.model.calibration import Calibration
from runtime.model.plan import Situation

_CVXPY_STATES = 60
_MORE_DATA = 10


@dataclass(frozen=True, slots=True)
class Timing:
    milliseconds: list[float]
    first_time: int  # steps that the first solver answered

    @property
    def median(self) -> float:
        return float(np.median(self.milliseconds))

    @property
    def p99(self) -> float:
        return float(np.percentile(self.milliseconds, 99))

    @property
    def solved_percent(self) -> float:
        return 100.0 * self.first_time / len(self.milliseconds)


def planning(calibration: Calibration, routes: int) -> Result:
    states = _states(calibration, routes)
    timings = {
        f"{name}, {solver}": _time(name, calibration, solver, states)
        for name in LEARNING_CONTROLLERS
        for solver in SOLVERS
    }
    eco, paper = (timings[f"{name}, {DEFAULT_SOLVER}"] for name in ("eco", "paper"))
    larger = _time("eco", _with_more_data(calibration), DEFAULT_SOLVER, states)
    cvxpy = _time_cvxpy(calibration, states)
    timings |= {f"eco, {_MORE_DATA} times the data": larger, "unified problem, CVXPY": cvxpy}

    columns = ("step", "states", "median, ms", "p99, ms", "solved without fallback, %")
    rows = tuple(
        (name, len(each.milliseconds), each.median, each.p99, each.solved_percent)
        for name, each in timings.items()
    )
    method = (
        f"States from {routes} random routes, each driven by both controllers. A step includes "
        "lead prediction, the green-wave search and the terminal sets. CVXPY builds and solves "
        f"with Clarabel over {len(calibration.paper_value.data)} data points, on an even sample "
        "of those states; it is handed its terminal set for free."
    )
    solved = min(eco.solved_percent, paper.solved_percent)
    growth = larger.median / eco.median
    targets = (
        _faster("eco", eco, cvxpy, 50.0),
        _faster("paper", paper, cvxpy, 5.0),
        Target("ten times the data slows eco at most 1.5 times", f"{growth:.2f}", growth <= 1.5),
        Target("99.9 % of steps solve without a fallback", f"{solved:.2f} %", solved >= 99.9),
    )
    return Result((Table("The planning step", columns, rows, method),), targets)


def _faster(name: str, step: Timing, cvxpy: Timing, factor: float) -> Target:
    ratio = cvxpy.median / step.p99
    goal = f"{name}'s p99 is {factor:g} times below the CVXPY median"
    return Target(goal, f"{ratio:.1f} times", ratio >= factor)


def _states(calibration: Calibration, routes: int) -> list[tuple[str, Situation]]:
    """Each with the controller that met it."""
    states = []
    for seed in range(routes):
        scenario = random_scenario(seed, lead=seed % 2 == 1)
        for name in LEARNING_CONTROLLERS:
            planner = make_controller(name, calibration)
            drive = simulate(scenario, planner, calibration, seed=seed, wires=False)
            states += [(name, call.situation) for call in drive.plannings]
    return states


def _time(
    name: str, calibration: Calibration, solver: str, states: Sequence[tuple[str, Situation]]
) -> Timing:
    planner = make_controller(name, calibration, solver)
    milliseconds, first_time = [], 0
    for driver, state in states:
        # Another controller's notes mean nothing to this one.
        situation = state if driver == name else replace(state, previous=None)
        started = time.perf_counter()
        try:
            first_time += not planner.plan(situation).used_fallback
        except SolverError:
            pass  # Counted as not solved.
        finally:
            milliseconds.append(1e3 * (time.perf_counter() - started))
    return Timing(milliseconds, first_time)


def _time_cvxpy(calibration: Calibration, states: Sequence[tuple[str, Situation]]) -> Timing:
    planner = PaperPlanner(calibration)
    milliseconds, solved = [], 0
    for _, state in states[:: max(len(states) // _CVXPY_STATES, 1)]:
        lead = stop_constraints.predict_lead(state, keeps_speed, state.flow_speed)
        problem = planner.problem(state, green_wave.search(state, lead), lead)
        if problem is not None and problem.steps == HORIZON:
            started = time.perf_counter()
            solved += solve_unified(problem, calibration) is not None
            milliseconds.append(1e3 * (time.perf_counter() - started))
    return Timing(milliseconds, solved)


def _with_more_data(calibration: Calibration) -> Calibration:
    """Learned again from jittered copies of its data, none of them thinned away."""
    chance = np.random.default_rng(0)
    steps = np.tile(calibration.steps, (_MORE_DATA, 1))
    steps *= chance.normal(1.0, 0.01, steps.shape)
    approaches = [
        approach * chance.uniform(0.97, 1.0)
        for approach in approaches_of(calibration.paper_value.data) * _MORE_DATA
    ]
    cost, limits = fit_stage_cost(steps), calibration.limits
    return replace(
        calibration,
        steps=steps,
        stage_cost=cost,
        paper_value=learn_paper_value(
            approaches, calibration.energy, calibration.step_noise, limits.speed
        ),
    )
