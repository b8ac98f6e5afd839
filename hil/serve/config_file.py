"""Writes the config with which `ecodrive run` meets the rig."""

import dataclasses
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hil.scenario import Scenario, stop_lines_of
from hil.sensors.roadside import as_surveyed
from runtime.config.schema import Config
from runtime.errors import InputError
from runtime.estimation.stop_lines import SurveyedLine
from runtime.io import outputs
from runtime.model.route import Route

CONFIG_NAME = "rig.toml"
_FIRST_LINE = "# Written by `ecodrive rig`, and written again each time that it starts."
_CONFIG = outputs.Kind("the rig's config", is_own=outputs.begins(re.escape(_FIRST_LINE)))
_ROUTE = outputs.Kind(
    "the rig's route",
    is_own=outputs.begins(r"latitude,longitude(,elevation)?\n-?\d+\.\d{9},"),
    is_alike=outputs.begins("lat"),
)


def write_config(config: Config, folder: Path, inputs: outputs.Inputs = ()) -> Path:
    path = folder / CONFIG_NAME
    lines = [_FIRST_LINE, *_lines(dataclasses.asdict(config), ""), ""]
    outputs.write_text(path, _CONFIG, "\n".join(lines), inputs)
    return path


def write_route(route: Route, folder: Path) -> Path:
    path = folder / "rig-route.csv"
    rows = [f"{latitude:.9f},{longitude:.9f}" for latitude, longitude in route.points]
    header = "latitude,longitude"
    if route.heights:
        header += ",elevation"
        rows = [f"{row},{height:.4f}" for row, height in zip(rows, route.heights, strict=True)]
    outputs.write_text(path, _ROUTE, "\n".join([header, *rows, ""]))
    return path


def surveyed_lines(scenario: Scenario) -> tuple[SurveyedLine, ...]:
    """Those of the first lap, since a config repeats them in each."""
    lines = as_surveyed(stop_lines_of(scenario), scenario.faults)
    if scenario.route is not None and scenario.route.laps > 1:
        route = scenario.route.line
        lap = lines[: len(lines) // route.laps]
        ids = [(line.intersection, line.group) for line in lines]
        if ids != ids[: len(lap)] * route.laps:
            raise InputError(
                "the rig needs each light in every lap of a route; "
                "list them as [[route.stop_lines]], or set laps = 1"
            )
        lines = lap
    return tuple(
        SurveyedLine(line.intersection, line.group, line.position, cross_by=line.cross_by or None)
        for line in lines
    )


def _lines(table: dict[str, Any], prefix: str) -> Iterator[str]:
    for key, value in table.items():
        if value is not None and not isinstance(value, dict | tuple):
            plain = str(value.absolute()) if isinstance(value, Path) else value
            yield f"{key} = {json.dumps(plain, ensure_ascii=False)}"
    for key, value in table.items():
        if isinstance(value, dict) and value:
            yield from (f"\n[{prefix}{key}]", *_lines(value, f"{prefix}{key}."))
        elif isinstance(value, tuple):
            for item in value:
                yield from (f"\n[[{prefix}{key}]]", *_lines(item, f"{prefix}{key}."))
