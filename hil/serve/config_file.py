"""Writes the config with which `ecodrive run` meets the rig."""

import dataclasses
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hil.scenario import Scenario, stop_lines_of
from runtime.config.schema import Config
from runtime.errors import InputError
from runtime.estimation.stop_lines import SurveyedLine
from runtime.model.route import Route

CONFIG_NAME = "rig.toml"
_FIRST_LINE = "# Written by `ecodrive rig`, and written again each time that it starts."


def write_config(config: Config, folder: Path) -> Path:
    path = folder / CONFIG_NAME
    if path.exists() and not path.read_bytes().startswith(_FIRST_LINE.encode()):
        raise InputError(f"{path}: is not the rig's, and would be lost; choose another folder")
    # Whoever waits for the file must never see half of it.
    partial = path.with_suffix(".partial")
    lines = [_FIRST_LINE, *_lines(dataclasses.asdict(config), ""), ""]
    partial.write_text("\n".join(lines), encoding="utf-8")
    return partial.replace(path)


def write_route(route: Route, folder: Path) -> Path:
    path = folder / "rig-route.csv"
    rows = [f"{latitude:.9f},{longitude:.9f}" for latitude, longitude in route.points]
    path.write_text("\n".join(["latitude,longitude", *rows, ""]), encoding="utf-8")
    return path


def surveyed_lines(scenario: Scenario) -> tuple[SurveyedLine, ...]:
    return tuple(
        SurveyedLine(line.intersection, line.group, line.position, cross_by=line.cross_by or None)
        for line in stop_lines_of(scenario)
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
