"""A replay's trace, stored so that later replays can be tested against it.

The file is JSON lines: a head with the format, the columns and their tolerances, then the rows.
"""

import json
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

from runtime.errors import InputError
from runtime.io import outputs
from runtime.io.log.trace import COLUMNS, Row

FORMAT_VERSION = 1
MAX_LINE_BYTES = 10_000
TOLERANCES = {
    "t": 0.001,
    **dict.fromkeys(("v", "a", "a_request"), 0.02),
    **dict.fromkeys(("s", "s_est", "s_min", "s_max", "gap"), 0.05),
    "energy_kj": 0.1,
}
_KEY = "ecodrive_replay_reference"
_NUMBER = (int, float)
_REFERENCE = outputs.Kind("a replay reference", is_own=lambda path: bool(_head(path)))


def update(path: Path, rows: Iterable[Row]) -> None:
    """Replace the reference whole or not at all. Tolerances that were edited are kept."""
    tolerances = _head(path)["tolerances"] if path.exists() else TOLERANCES
    head = {_KEY: FORMAT_VERSION, "columns": COLUMNS, "tolerances": tolerances}
    with outputs.writing(path, _REFERENCE) as draft, draft.open("w", encoding="utf-8") as file:
        print(json.dumps(head), file=file)
        for row in rows:
            print(json.dumps([row[column] for column in COLUMNS]), file=file)


def first_difference(path: Path, rows: Iterable[Row]) -> str | None:
    """Where `rows` first leave the reference's tolerances; None if they never do."""
    if not path.exists():
        raise InputError(f"{path}: there is no such reference; ask for an update to write it")
    head = _head(path)
    for stored, row in zip_longest(_rows(path, head["columns"]), rows):
        if stored is None:
            return f"{path}: the reference ends, but the replay goes on at t = {row['t']} s"
        if row is None:
            return f"{path}: the replay ends, but the reference goes on at t = {stored['t']} s"
        for column, expected in stored.items():
            tolerance, got = head["tolerances"].get(column, 0.0), row.get(column)
            if not _agree(got, expected, tolerance):
                return (
                    f"{path}: at t = {row['t']} s, {column} is {_shown(got)}, but the reference "
                    f"has {_shown(expected)} (tolerance {tolerance:g})"
                )
    return None


def _agree(got: object, expected: object, tolerance: float) -> bool:
    if isinstance(got, _NUMBER) and isinstance(expected, _NUMBER):
        return abs(got - expected) <= tolerance
    return got == expected


def _shown(value: object) -> str:
    return "nothing" if value is None else str(value)


def _head(path: Path) -> dict[str, Any]:
    head = next(_lines(path), None)
    if not (isinstance(head, dict) and isinstance(head.get(_KEY), int)):
        raise InputError(f"{path}: is not a replay reference; name another file")
    if head[_KEY] > FORMAT_VERSION:
        raise InputError(
            f"{path}: is a reference of the newer format {head[_KEY]}; upgrade ecodrive"
        )
    columns, tolerances = head.get("columns"), head.get("tolerances")
    if not (isinstance(columns, list) and "t" in columns and all(c in COLUMNS for c in columns)):
        raise InputError(f'{path}: line 1: "columns" must list columns of the trace, with "t"')
    if not isinstance(tolerances, dict) or not all(
        name in columns and isinstance(value, _NUMBER) for name, value in tolerances.items()
    ):
        raise InputError(
            f'{path}: line 1: "tolerances" must give a number for each column it names'
        )
    return head


def _rows(path: Path, columns: list[str]) -> Iterator[dict[str, Any]]:
    lines = _lines(path)
    next(lines)
    for number, values in enumerate(lines, start=1):
        if not (isinstance(values, list) and len(values) == len(columns)):
            raise InputError(f"{path}: row {number} is damaged; restore the file, or update it")
        yield dict(zip(columns, values, strict=True))


def _lines(path: Path) -> Iterator[Any]:
    """Each line's JSON; None for a line that holds none."""
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        while line := file.readline(MAX_LINE_BYTES):
            if line.strip():
                try:
                    yield json.loads(line)
                except (ValueError, RecursionError):
                    yield None
