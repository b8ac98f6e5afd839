"""A user's program against the Python API of release fa59b6b. It touches every documented name.

usage: script.py FOLDER
"""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import ecodrive

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Count:
    plans: int


class Careful:
    """Keeps the safe gap, and slows for a light that is not green."""

    def __init__(self, calibration: ecodrive.Calibration, tuning: ecodrive.Tuning):
        self.car = (calibration.mass, calibration.energy.shape, calibration.gnss_bound)
        self.response = calibration.actuator.delay + calibration.actuator.lag
        self.highest = tuning.max_acceleration
        self.last = {}

    def plan(self, situation: ecodrive.Situation) -> ecodrive.Plan:
        position, lead, speed = situation.position, situation.lead, situation.speed
        wanted = min(situation.flow_speed, situation.limits[0].speed)
        if lead and lead.gap < situation.envelope.safe_gap(speed, lead.speed):
            wanted = min(wanted, lead.speed + min(lead.acceleration, 0.0) - 1.0)
        for light in situation.lights[:1]:
            if light.phase is not ecodrive.Phase.GREEN:
                wanted = min(wanted, (light.position - position.upper) / 6.0)
        count = situation.recall(Count) or Count(0)
        self.last = {
            "plans": count.plans,
            "interval": position.lower <= position.estimate <= position.upper < situation.route_end,
            "greens": all(g.start < g.end for each in situation.lights for g in each.greens),
            "deadlines": [light.cross_by for light in situation.lights],
            "limit_starts": situation.limits[0].start <= position.estimate,
            "headway": situation.tuning.time_headway,
            "sizes": [len(situation.grades) > 0, len(situation.recent_requests)],
            "previous": situation.previous is not None,
        }
        acceleration = min(max(0.5 * (wanted - speed), -2.0), self.highest)
        steps = (acceleration, acceleration)
        return ecodrive.Plan(situation.time, steps, (), (), memory=Count(count.plans + 1))


def slows_down(scene: ecodrive.Scene):
    speed = np.mean([scene.lead.speed, *scene.recent[:2]])
    return [speed * 0.95**second for second in range(1, 9)]


def keeps_going(scene: ecodrive.Scene) -> ecodrive.LeadPath:
    assert scene.time > -10.0
    assert all(light.position > scene.position - 20.0 for light in scene.lights)
    times, speed = np.array([0.0, 1000.0]), scene.lead.speed
    return ecodrive.LeadPath(times, scene.lead.gap + speed * times, np.full(2, speed), None, speed)


def main(folder):
    scenario, log, built = HERE / "scenario.toml", Path(folder, "own.mcap"), []

    def build(calibration, tuning):
        built.append(Careful(calibration, tuning))
        return built[-1]

    drives = {
        "own": ecodrive.simulate(scenario, build, 3, log, calibration=HERE / "calibration"),
        "speeds": ecodrive.simulate(scenario, predictor=slows_down, overrides={"vehicle.lag": 0.3}),
        "path": ecodrive.simulate(scenario, controller="paper", seed=1, predictor=keeps_going),
        "loaded": ecodrive.load(log),
    }
    assert all(isinstance(drive, ecodrive.Drive) for drive in drives.values())
    try:
        ecodrive.simulate("no-such-road")
    except ecodrive.EcodriveError as error:
        refusal = str(error)
    return {
        "summaries": {name: drive.summary for name, drive in drives.items()},
        "columns": {name: list(drive.trace) for name, drive in drives.items()},
        "seen": built[-1].last,
        "refusal": refusal,
    }


if __name__ == "__main__":
    print(json.dumps(main(sys.argv[1]), indent=1))
