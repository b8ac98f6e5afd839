"""Replay tests for your own pytest suite."""

import os
from pathlib import Path
from typing import Any

from runtime.replay import reference as references
from runtime.replay.sources import Options, open_replay

UPDATE_SWITCH = "ECODRIVE_UPDATE_REFERENCES"
_NAMES = ("controller", "predictor")  # options that are no paths


def assert_replay_matches(reference: str | Path, *logs: str | Path, **options: Any) -> None:
    """Fail with the first difference between a replay of `logs` and the stored `reference`.

    `options` are those of `ecodrive replay`, such as `vehicle="rav4"`. With
    ECODRIVE_UPDATE_REFERENCES=1 in the environment, the reference is written instead.
    """
    __tracebackhide__ = True
    typed: dict[str, Any] = {
        name: Path(value) if isinstance(value, str) and name not in _NAMES else value
        for name, value in options.items()
    }
    rows = open_replay([Path(log) for log in logs], Options(**typed)).rows()
    if os.environ.get(UPDATE_SWITCH) == "1":
        references.update(Path(reference), rows)
    elif difference := references.first_difference(Path(reference), rows):
        raise AssertionError(f"{difference}; if that is intended, run with {UPDATE_SWITCH}=1")
