"""Simulated drives, as jobs for a campaign."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hil.baselines.cruise import Cruise
from hil.baselines.motion import Motion, plan_of, settled_speed
from hil.controllers import make_controller
from hil.drive import Drive
from hil.scenario import Scenario
from hil.sim import DEFAULT_VEHICLE, setup_of, simulate
from hil.world.lights import FixedCycle
from offline_learning.digest import Digest, digest
from offline_learning.recording import Recording
from runtime.calibration import Actuator, Calibration
from runtime.control.plan import STEP, Plan, Planner, Situation
from runtime.samples import Phase


@dataclass(frozen=True, slots=True)
class Script:
    """A planner that asks for set accelerations, as far as the speed limit lets it."""

    accelerations: tuple[float, ...]  # m/s², one a step; the last is held
    actuator: Actuator

    def plan(self, situation: Situation) -> Plan:
        return plan_of(situation, self._from_now(situation))

    def _from_now(self, situation: Situation) -> Iterator[float]:
        car = Motion(0.0, settled_speed(situation, self.actuator))
        first = max(round(situation.time / STEP), 0)
        for step in range(first, first + 3):
            wanted = self.accelerations[min(step, len(self.accelerations) - 1)]
            acceleration = min(wanted, (situation.limits[0].speed - car.speed) / STEP)
            yield acceleration
            car = car.after(acceleration)


@dataclass(frozen=True, slots=True)
class Rollout:
    scenario: Scenario
    seed: int
    controller: str | tuple[float, ...]  # a name, or a script's accelerations


def drive(rollout: Rollout, calibration: Calibration | None) -> Drive:
    """Cruise and scripts need no calibration, so they can start the learning."""
    planner: Planner
    actuator = setup_of(rollout.scenario, calibration).actuator
    if not isinstance(rollout.controller, str):
        planner = Script(rollout.controller, actuator)
    elif calibration is None:
        planner = Cruise(actuator)
    else:
        planner = make_controller(rollout.controller, calibration)
    return simulate(rollout.scenario, planner, calibration, seed=rollout.seed, wires=False)


def digest_rollout(rollout: Rollout, calibration: Calibration | None) -> Digest:
    return digest(_recording(rollout, drive(rollout, calibration)), DEFAULT_VEHICLE)


def _recording(rollout: Rollout, driven: Drive) -> Recording:
    scenario, trace = rollout.scenario, driven.trace
    lines = np.array([*(light.position for light in scenario.lights), np.nan])
    ahead = np.searchsorted(lines[:-1], trace["s"])
    signals = [FixedCycle.of(light) for light in scenario.lights]
    phases = [
        signals[index].phase_at(time) if index < len(signals) else Phase.UNKNOWN
        for index, time in zip(ahead, trace["t"], strict=True)
    ]
    return Recording(
        name=f"simulated drive {rollout.seed}",
        setup=setup_of(scenario, None),
        time=trace["t"],
        mode=trace["mode"],
        wheel_speed=trace["v"] * scenario.vehicle.wheel_scale,
        request=trace["a_request"],
        estimate=trace["s_est"],
        fix=trace["s_fix"],
        reference=trace["s"],
        gap=trace["gap"],
        stop_line=lines[ahead],
        phase=np.array(phases, dtype=float),
        power=1e3 * trace["battery_kw"],
    )
