"""One simulated drive for each combination of settings and each seed, and the table of them."""

import csv
import itertools
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hil.campaign import run_all
from hil.trial import Trial
from runtime.io import outputs
from runtime.io.text.overrides import value_text

Summary = dict[str, Any]

_COLUMNS = "seed,finished,ending,energy_kj,travel_time_s,"
TABLE = outputs.Kind(
    "a sweep's table",
    is_own=outputs.begins(rf"[^\r\n]*controller,(predictor,)?{_COLUMNS}[\w,]+,plan_ms_p99\n"),
    is_alike=outputs.begins(rf"[^\r\n]*{re.escape(_COLUMNS)}"),
)


@dataclass(frozen=True, slots=True)
class Case:
    """One combination, and its drives in the order of their seeds."""

    settings: Mapping[str, Any]
    summaries: Sequence[Summary]


def combinations(alternatives: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    return [
        dict(zip(alternatives, values, strict=True))
        for values in itertools.product(*alternatives.values())
    ]


def drive_all(
    trials: Sequence[Trial], seeds: int, scheduler: str | None
) -> tuple[list[list[Summary]], list[str]]:
    """The summaries of each trial, and each distinct mistake that a user's code made."""
    jobs = list(itertools.product(trials, range(seeds)))
    outcomes = run_all(_drive, jobs, scheduler=scheduler, progress="driving")
    summaries = [summary for summary, _ in outcomes]
    # The last line of a traceback may hold a value that differs from drive to drive.
    mistakes = {text.rpartition("\n")[0] or text: text for _, texts in outcomes for text in texts}
    return [summaries[n : n + seeds] for n in range(0, len(jobs), seeds)], list(mistakes.values())


def write_table(cases: Sequence[Case], out: Path, inputs: outputs.Inputs) -> None:
    """A list is JSON in one cell, and a key that a drive lacks is empty."""
    rows = [
        {**case.settings, "seed": seed, **summary}
        for case in cases
        for seed, summary in enumerate(case.summaries)
    ]
    timings = ("plan_ms_p50", "plan_ms_p99")
    columns = [*dict.fromkeys(key for row in rows for key in row if key not in timings), *timings]
    with (
        outputs.writing(out, TABLE, inputs) as draft,
        draft.open("w", newline="", encoding="utf-8") as file,
    ):
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: value_text(value) for key, value in row.items()} for row in rows)


@contextmanager
def each_warning_once() -> Iterator[None]:
    """Every combination reads the same files, and would repeat what is to be said of them."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        before = len(said)
        said.add(record.getMessage())
        return len(said) > before

    handlers = logging.getLogger().handlers[:1]
    for handler in handlers:
        handler.addFilter(is_new)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_new)


def _drive(job: tuple[Trial, int]) -> tuple[Summary, list[str]]:
    (trial, seed), mistakes = job, list[str]()
    return trial.drive(seed, show=mistakes.append).summary, mistakes
