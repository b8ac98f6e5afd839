"""How a CSV file is laid out, judged from its first lines."""

import csv
import re
import statistics
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import zip_longest

from runtime.io.text.numbers import BLANKS, decimal_marks, is_number

_SEPARATORS = ",;\t| "
_BRACKETED_UNIT = re.compile(r"(.*?)[\[(]([^\[(]*)[\])]")
_UNIT = re.compile(r"[\[(].*[\])]|-|%|°C?|deg\w*|m?s|sec|k?m|km/h|kph|mph|m/s\S*|k?Wh?|V|A|Nm")
_HEX_OR_CLOCK = re.compile(
    r"0x[\da-f]+|(\d[\d./-]+[ T])?\d\d?:\d\d:\d\d([.,:]\d+)?(z|[+-][\d:]+)?", re.IGNORECASE
)
_INVISIBLE = " \t\u00a0\u200b\ufeff\x1a"

Sieve = Callable[[list[str]], bool]  # whether a row is wanted, judged by its untrimmed cells


@dataclass(frozen=True, slots=True)
class Column:
    index: int
    header: str  # as written; empty in a file without a header
    name: str  # lower-case words without the unit: "battery voltage"
    unit: str  # as written, or empty


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[str]


@dataclass(frozen=True, slots=True)
class Layout:
    separator: str
    decimal_mark: str | None  # None where the file does not show it
    columns: tuple[Column, ...]
    heading: tuple[Row, ...]  # titles, header and units: all that precedes the data
    titles: tuple[Row, ...]  # the rows above the header


def split_rows(lines: Iterable[str], separator: str, sieve: Sieve | None = None) -> Iterator[Row]:
    """The rows that hold anything, with their cells trimmed."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for cells in filter(sieve, reader):
        trimmed = [cell.strip(_INVISIBLE) for cell in cells]
        if any(trimmed):
            yield Row(reader.line_num, trimmed)


def detect_layout(lines: list[str]) -> Layout:
    """A `csv.Error` if the lines are no table."""
    split = {each: list(split_rows(lines, each)) for each in _SEPARATORS}
    if any(_fits_a_header(split[each]) for each in _SEPARATORS.strip(" ")):
        del split[" "]  # the spaces of dates would leave many numbers standing
    separator = max(split, key=lambda each: _plausibility(split[each]))
    rows = split[separator]
    if not rows:
        raise csv.Error("it holds no row")
    header, units, first_data = _find_header(rows)
    if not any(header) and first_data:  # the header may have been typed with another separator
        last = first_data - 1
        rows[last] = resplit(rows[last], len(header), values=0) or rows[last]
        header, units, first_data = _find_header(rows)
    marks = decimal_marks(cell for row in rows[first_data:] for cell in row.cells)
    if not marks and separator == ";" and not any("." in line for line in lines[-10:]):
        marks = {","}
    columns = (_column(*each) for each in zip_longest(range(len(header)), header, units))
    mark = marks.pop() if len(marks) == 1 else None
    heading = tuple(rows[:first_data])
    titles = heading[: len(heading) - any(header) - bool(units)]
    return Layout(separator, mark, tuple(columns), heading, titles)


def resplit(row: Row, width: int, values: int = 2) -> Row | None:
    """A row of one cell, if another separator makes of it `width` cells with so many `values`."""
    if _filled(row) == 1:
        for separator in _SEPARATORS if values else _SEPARATORS.strip(" "):
            cells = next(split_rows(row.cells[0].splitlines(), separator), row).cells
            if len(cells) == width > 1 and count_values(cells) >= values:
                return Row(row.line, cells)
    return None


def count_values(cells: Iterable[str]) -> int:
    return sum(map(_is_value, cells))


def plain_name(header: str) -> str:
    """Lower-case words, however they were joined."""
    return " ".join(
        re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header).lower())
    )


def _fits_a_header(rows: list[Row]) -> bool:
    """Whether most rows hold values, and are as wide as a row of words."""
    widths = {len(row.cells) for row in rows if _filled(row) > 1 and not count_values(row.cells)}
    return (
        2 * sum(len(row.cells) in widths and count_values(row.cells) > 0 for row in rows)
        >= len(rows)
        > 0
    )


def _plausibility(rows: Iterable[Row]) -> tuple[int, int]:
    """The right separator leaves the most text standing as whole numbers."""
    split = [row.cells for row in rows if len(row.cells) > 1]
    values = (cell for cells in split for cell in cells if _is_value(cell))
    return sum(len(cell) for cell in values if not cell.endswith(",")), len(split)


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(_HEX_OR_CLOCK.fullmatch(cell))


def _find_header(rows: list[Row]) -> tuple[list[str], list[str], int]:
    """The header's cells, those of a row of units, and the index of the first row of data."""
    counts = [count_values(row.cells) for row in rows]
    usual = statistics.median_high([count for count in counts if count] or [0])
    typical = next(index for index, count in enumerate(counts) if count >= usual)
    if not usual:
        return rows[0].cells, [], 1
    width = _filled(rows[typical])
    wordy = [index for index in range(typical) if not counts[index] and _filled(rows[index]) > 1]
    wordy = [index for index in wordy if not _is_damaged_data(rows[index])] or wordy
    named = [index for index in wordy if not _holds_units(rows[index])] or wordy
    if not named:
        return [""] * len(rows[typical].cells), [], next(i for i, n in enumerate(counts) if n)
    index = max(reversed(named), key=lambda each: min(_filled(rows[each]), width))
    header, following = rows[index].cells, rows[index + 1]
    if _holds_units(following):
        return header, following.cells[: len(header)], index + 2
    return header, [], index + 1


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _is_damaged_data(row: Row) -> bool:
    return all(cell.lower() in BLANKS or cell[0] in "+-#0123456789" for cell in row.cells)


def _holds_units(row: Row) -> bool:
    units = sum(bool(_UNIT.fullmatch(cell)) for cell in row.cells)
    return 2 * units >= _filled(row) and not any(map(is_number, row.cells))


def _column(index: int, header: str, unit: str | None) -> Column:
    bracketed = _BRACKETED_UNIT.fullmatch(header)
    name, unit = bracketed.groups() if bracketed else (header, (unit or "").strip("[]()"))
    return Column(index, header, plain_name(name), unit.strip(" -"))
