"""CSV files as loggers and spreadsheets export them, read as a stream."""

import csv
import io
import itertools
import logging
import math
import re
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from runtime.errors import InputError
from runtime.io.text.csv_layout import Column, Row, Sieve, detect_layout, split_rows
from runtime.io.text.numbers import is_number, parse_number
from runtime.io.text.text_file import detect_encoding
from runtime.io.text.unzipping import first_bytes, open_unzipped

__all__ = ["Column", "CsvTable", "Row"]

MAX_LINE = 100_000  # characters
_SAMPLE_LINES = 200
_SAMPLE_BYTES = 1_000_000
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BINARY = re.compile(r"[\x01-\x08]")
_END = "\0"  # follows the last line; no line holds one
_SUMMARIES = frozenset({"total", "totals", "sum", "average", "mean"})

log = logging.getLogger(__name__)


class CsvTable:
    """Any encoding, separator and decimal mark; titles above the header, units in or below it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.ends_in_mid_line = False  # known once all rows have been read
        sample = list(itertools.islice(filter(_has_content, self._lines()), _SAMPLE_LINES))
        if not sample:
            raise InputError(f"{path}: is empty")
        try:
            self._layout = detect_layout(sample)
        except csv.Error as error:
            raise InputError(f"{path}: is not a CSV file: {error}") from None
        self.columns = self._layout.columns

    def find(self, *names: str) -> Column | None:
        """The column with the first of these names that the file has."""
        for name in names:
            found = [column for column in self.columns if column.name == name]
            if len(found) > 1:
                raise InputError(f'{self.path}: two columns are named "{name}"; rename one')
            if found:
                return found[0]
        return None

    def rows(self, *, ragged: bool = False, sieve: Sieve | None = None) -> Iterator[Row]:
        """The data, each row with a cell for every column.

        If only the last row is short, it is taken to be cut off, unless `ragged` rows are expected.
        """
        width = len(self.columns)
        for row, following in itertools.pairwise(itertools.chain(self._data_rows(sieve), [None])):
            assert row is not None
            if any(row.cells[width:]):
                cause = f"has {len(row.cells)} values for {width} columns"
                raise self.error(row, f"{cause}; put values that hold the separator in quotes")
            if len(row.cells) < width and following is None and not ragged:
                log.warning("%s: line %d is cut short and was left out", self.path, row.line)
                return
            ragged = ragged or len(row.cells) < width
            row.cells.extend([""] * (width - len(row.cells)))
            yield row

    def number(self, row: Row, column: Column) -> float:
        """NaN where the cell is blank."""
        cell, mark = row.cells[column.index], self._layout.decimal_mark
        if mark == "." and "_" not in cell:
            try:
                if not math.isinf(number := float(cell)):
                    return number
            except ValueError:
                pass
        try:
            return parse_number(cell, mark)
        except ValueError as error:
            name = column.header or column.index + 1
            raise self.error(row, f'column "{name}": {error}') from None

    def numbers(self, columns: Sequence[Column]) -> Iterator[list[float]]:
        for row in self.rows():
            yield [self.number(row, column) for column in columns]

    def error(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.path}: line {row.line}: {message}")

    def _data_rows(self, sieve: Sieve | None) -> Iterator[Row]:
        """Without the heading, which joined files repeat."""
        heading = [row.cells for row in self._layout.heading]
        lines = itertools.chain(self._lines(), [_END])
        try:
            for row in split_rows(lines, self._layout.separator, sieve):
                if row.cells[-1].endswith(_END):
                    self._check_end(row)
                elif not (_is_remark(row) or row.cells in heading):
                    yield row
        except csv.Error as error:
            raise InputError(f"{self.path}: a quote is never closed ({error})") from None

    def _check_end(self, row: Row) -> None:
        """The end mark stands alone, unless an open quote has swallowed it."""
        if swallowed := row.cells[-1].count("\n"):
            raise InputError(f"{self.path}: a quote near line {row.line - swallowed} is not closed")
        if row.cells != [_END]:
            log.warning("%s: the last line is cut short and was left out", self.path)

    def _lines(self) -> Iterator[str]:
        try:
            with self._open() as file:
                while line := file.readline(MAX_LINE):
                    if _BINARY.search(line):
                        raise InputError(f"{self.path}: is not a text file")
                    if len(line) == MAX_LINE:
                        raise InputError(f"{self.path}: a line is over {MAX_LINE:,} characters")
                    self.ends_in_mid_line = line[-1] != "\n"
                    yield line.replace("\0", "")
        except EOFError:
            log.warning("%s: is cut short; reading what it holds", self.path)
        except (OSError, zlib.error, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self.path}: cannot be read: {cause}") from None

    def _open(self) -> io.TextIOWrapper:
        start = first_bytes(self.path, _SAMPLE_BYTES)
        if start.startswith(_WORKBOOKS):
            raise InputError(f"{self.path}: is a workbook or an archive; save it as CSV")
        return io.TextIOWrapper(open_unzipped(self.path), detect_encoding(start), errors="replace")


def _is_remark(row: Row) -> bool:
    """A comment, a note or a row of totals. "#1" and "#N/A" may begin a row of data."""
    first, *others = row.cells
    if first.startswith("#"):
        return not any(map(is_number, others))
    return first.lower().rstrip(":") in _SUMMARIES or not (any(others) or is_number(first))


def _has_content(line: str) -> bool:
    return bool(line.strip(' \t\n,;|"\u00a0\u200b\ufeff\x1a'))
