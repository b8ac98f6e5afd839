"""The combinations that a sweep's options ask for. All are checked before the first is driven."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hil.scenario import scenario_path
from hil.trial import Trial, prepare_trial
from runtime.errors import InputError
from runtime.io.text.overrides import PARAMETER, parse_alternatives, split_parameters

MOST_DRIVES = 100_000
_BUILT_IN = "built-in"  # names the controller's own predictor


@dataclass(frozen=True, slots=True)
class Options:
    """Named as the options of `ecodrive sweep`."""

    scenario: str
    seeds: int = 1
    set: Sequence[str] = ()
    controller: str | None = None
    predictor: str | None = None
    calib: Path | None = None
    against: str | None = None
    vehicle: str | None = None
    solver: str | None = None
    world: str | None = None


@dataclass(frozen=True, slots=True)
class Setting:
    values: dict[str, Any]  # by column; empty where a parameter is not this controller's
    trial: Trial = field(repr=False)
    road: int  # which combination of the scenario's keys
    is_entrant: bool = True  # set against the baseline
    is_baseline: bool = False


def settings_of(options: Options) -> list[Setting]:
    """The baseline has each road with the first calibration, and no parameter or predictor."""
    keys, parameters = split_parameters(parse_alternatives(list(options.set)))
    planners = {
        "controller": _listed(options.controller),
        "predictor": _listed(options.predictor),
        "calibration": _calibrations(options.calib),
    }
    lists = [*keys.values(), *parameters.values(), *planners.values()]
    if not 1 <= (count := options.seeds * math.prod(map(len, lists))) <= MOST_DRIVES:
        raise InputError(f"--seeds and the lists come to {count:,} drives; ask for 1 to 100,000")
    settings: list[Setting] = []
    for road, overrides in enumerate(_combinations(keys)):
        plain = [_setting(options, road, overrides, each) for each in _combinations(planners)]
        entrants = list(_with_parameters(plain, parameters))
        if options.against is None:
            settings += entrants
            continue
        planner = {"controller": options.against, "calibration": planners["calibration"][0]}
        baseline = _setting(options, road, overrides, planner)
        baseline = replace(baseline, values=dict.fromkeys(entrants[0].values, "") | baseline.values)
        others = [each for each in entrants if each.values != baseline.values]
        settings += [*others, replace(baseline, is_entrant=not others, is_baseline=True)]
    for setting in settings:
        setting.trial.check()
    return settings


def _setting(
    options: Options, road: int, overrides: dict[str, Any], planner: dict[str, Any]
) -> Setting:
    predictor, folder = planner.get("predictor") or _BUILT_IN, planner["calibration"]
    trial = prepare_trial(
        scenario_path(options.scenario).absolute(),  # workers start in other folders
        overrides,
        controller=planner["controller"],
        predictor=None if predictor == _BUILT_IN else predictor,
        calibration=None if folder is None else Path(folder),
        vehicle=options.vehicle, solver=options.solver, world=options.world,
    )  # fmt: skip
    names = {"controller": planner["controller"] or trial.choice.name}
    names |= {"predictor": predictor} if options.predictor else {}
    names |= {"calibration": folder} if len(_calibrations(options.calib)) > 1 else {}
    return Setting(overrides | names, trial, road)


def _with_parameters(plain: list[Setting], parameters: dict[str, list[Any]]) -> Iterator[Setting]:
    """A built-in controller beside a user's is driven once, since it has no such parameter."""
    has_own = [not isinstance(each.trial.choice.controller, str) for each in plain]
    for setting, is_own in zip(plain, has_own, strict=True):
        for given in _combinations(parameters) if is_own or not any(has_own) else [{}]:
            columns = {PARAMETER + name: given.get(name, "") for name in parameters}
            typed = " ".join(f"--set {PARAMETER}{name}={value}" for name, value in given.items())
            choice, text = setting.trial.choice.with_parameters(given), setting.trial.text
            trial = replace(setting.trial, choice=choice, text=f"{text} {typed}".rstrip())
            yield replace(setting, values=columns | setting.values, trial=trial)


def _combinations(alternatives: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    return [
        dict(zip(alternatives, values, strict=True))
        for values in itertools.product(*alternatives.values())
    ]


def _listed(names: str | None) -> list[str | None]:
    return [None] if names is None else [name.strip() for name in names.split(",")]


def _calibrations(given: Path | None) -> list[str | None]:
    """A folder whose own name has a comma is one calibration."""
    if given is None:
        return [None]
    if not all(folders := [str(given)] if given.exists() else _listed(str(given))):
        raise InputError(f"--calib {given}: has an empty name; write A,B,...")
    return list(folders)
