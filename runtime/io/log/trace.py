"""The trace: a drive as one CSV table, at 10 Hz."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from runtime.io import outputs

COLUMNS = (
    *("t", "s", "v", "a", "a_request"),
    *("s_est", "s_min", "s_max", "gap", "energy_kj", "mode"),
)

_HEADER = re.escape(",".join(COLUMNS))
TRACE = outputs.Kind(
    "a trace",
    is_own=outputs.begins(rf"{_HEADER}(,lead_s,[\w,]+)?\n"),  # with the columns that `sim` adds
    is_alike=outputs.table("a trace", COLUMNS).is_alike,
)

Row = Mapping[str, float | str | None]


@contextmanager
def tracing(
    path: Path, extra_columns: Sequence[str] = (), inputs: outputs.Inputs = ()
) -> Iterator[Callable[[Row], object]]:
    """What writes one row. A value that is None or absent leaves its cell empty."""
    columns = (*COLUMNS, *extra_columns)
    with (
        outputs.writing(path, TRACE, inputs) as draft,
        draft.open("w", newline="", encoding="utf-8") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        yield lambda row: writer.writerow(_cell(row.get(column)) for column in columns)


def write_trace(path: Path, rows: Iterable[Row], extra_columns: Sequence[str] = ()) -> None:
    with tracing(path, extra_columns) as write:
        for row in rows:
            write(row)


def _cell(value: float | str | None) -> float | str | None:
    # Adding zero turns the -0.0 that rounding leaves into 0.0.
    return round(float(value), 4) + 0.0 if isinstance(value, float) else value
