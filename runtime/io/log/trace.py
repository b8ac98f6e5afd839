"""The trace: a drive as one CSV table, at 10 Hz."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Self

COLUMNS = (
    *("t", "s", "v", "a", "a_request"),
    *("s_est", "s_min", "s_max", "gap", "energy_kj", "mode"),
)

Row = Mapping[str, float | str | None]


class TraceWriter:
    """Writes row by row. A value that is None or absent leaves its cell empty."""

    def __init__(self, path: Path, extra_columns: Sequence[str] = ()) -> None:
        self._columns = (*COLUMNS, *extra_columns)
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = path.open("w", newline="", encoding="utf-8")
        self._writer = csv.writer(self._file, lineterminator="\n")
        self._writer.writerow(self._columns)

    def write(self, row: Row) -> None:
        self._writer.writerow(_cell(row.get(column)) for column in self._columns)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()


def write_trace(path: Path, rows: Iterable[Row]) -> None:
    with TraceWriter(path) as writer:
        for row in rows:
            writer.write(row)


def _cell(value: float | str | None) -> float | str | None:
    # Adding zero turns the -0.0 that rounding leaves into 0.0.
    return round(float(value), 4) + 0.0 if isinstance(value, float) else value
