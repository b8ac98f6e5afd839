"""The rig as a Gymnasium environment: gymnasium.make("ecodrive.gym:EcoDrive-v0", scenario=...).

The policy takes the place of a user's controller, so it is asked when that would be, and the same
guard contains it.
"""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecodrive.observation import HIGH, LOW, observe
from hil.comparison.scores import Rates
from hil.sim import Simulation
from hil.trial import prepare_trial
from runtime.errors import EcodriveError, InputError
from runtime.io.extras import require_extra
from runtime.model.envelope import MAX_REQUEST, MIN_REQUEST
from runtime.model.plan import Situation
from runtime.model.samples import GRAVITY

require_extra("gym", "ecodrive.gym")

import gymnasium  # noqa: E402

Vector = NDArray[np.float32]

_MOST_SEEDS = 2**31


class _Action:
    """A controller that asks for what it was last given."""

    acceleration = 0.0  # m/s²

    def plan(self, situation: Situation) -> list[float]:
        return [self.acceleration]


class EcoDrive(gymnasium.Env[Vector, Vector]):
    """An episode is one drive. A reward is in kJ: less the energy, and the time at its price."""

    def __init__(
        self,
        scenario: str | PathLike[str] = "demo",
        overrides: Mapping[str, Any] | None = None,
        calibration: str | PathLike[str] | None = None,
    ) -> None:
        """The arguments are those of `ecodrive.simulate`."""
        self.observation_space = gymnasium.spaces.Box(LOW, HIGH)
        self.action_space = gymnasium.spaces.Box(MIN_REQUEST, MAX_REQUEST, shape=(1,))
        self._action = _Action()
        self._trial = prepare_trial(
            scenario if isinstance(scenario, str) else Path(scenario),
            overrides or {},
            controller=self._action,
            calibration=None if calibration is None else Path(calibration),
        )
        self._trial.check()
        self._planner = self._trial.planner()
        self._rates = Rates.of(self._trial.calibration.stage_cost, self._trial.pace)
        self._world = ExitStack()
        self._drive: tuple[Simulation, Situation] | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        """A seed gives the world that `sim --seed` has. The episode begins as the car engages."""
        super().reset(seed=seed)
        self.close()
        seed = int(self.np_random.integers(_MOST_SEEDS)) if seed is None else seed
        simulation = self._world.enter_context(self._trial.simulation(seed))
        self._action.acceleration = 0.0
        while (situation := simulation.next_situation()) and situation.time < 0.0:
            simulation.ask(self._planner, situation)
        if situation is None:
            raise EcodriveError("the drive ended before the runtime asked for a plan")
        self._drive = simulation, situation
        return observe(situation), {"time_s": situation.time}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        if self._drive is None:
            raise gymnasium.error.ResetNeeded("the drive is over, or has not begun; call reset()")
        if np.size(action) != 1 or not np.isfinite(action).all():
            raise InputError(f"an action is one acceleration in m/s², not {action!r}")
        (simulation, situation), judge = self._drive, self._drive[0].rig.judge
        before = self._cost(simulation)
        self._action.acceleration = float(np.clip(np.ravel(action)[0], MIN_REQUEST, MAX_REQUEST))
        simulation.ask(self._planner, situation)
        following = simulation.next_situation()
        reward = before - self._cost(simulation)
        info: dict[str, Any] = {"time_s": judge.last.time}
        if following is not None:
            self._drive = simulation, following
            return observe(following), reward, False, False, info
        cut_off = (
            judge.ending == "stuck" or judge.last.time >= self._trial.scenario.finish_time - 1e-6
        )
        self.close()
        info |= {"summary": simulation.drive().summary}
        return observe(situation), reward, not cut_off, cut_off, info

    def close(self) -> None:
        self._drive = None
        self._world.close()

    def _cost(self, simulation: Simulation) -> float:
        """Kilojoules so far. Standing still must not pay, so a metre not driven costs too."""
        judge, finish = simulation.rig.judge, simulation.rig.world.finish_position
        truth, (pace, power, time_price) = judge.last, self._rates
        energy = (truth.energy - self._trial.scenario.vehicle.mass * GRAVITY * judge.climb) / 1e3
        lacking = 0.0 if judge.ending is None else max(finish - truth.position, 0.0)
        if math.isinf(finish):
            lacking = -truth.position
        return energy + time_price * truth.time + (power + time_price) * lacking / pace


gymnasium.register("EcoDrive-v0", entry_point="ecodrive.gym:EcoDrive")
