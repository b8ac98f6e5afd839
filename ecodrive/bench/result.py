"""What a benchmark reports."""

from dataclasses import dataclass

Cell = str | float | int | None


@dataclass(frozen=True, slots=True)
class Table:
    title: str
    columns: tuple[str, ...]  # with their units
    rows: tuple[tuple[Cell, ...], ...]
    note: str = ""  # the method, or why a figure differs from the paper's


@dataclass(frozen=True, slots=True)
class Target:
    goal: str
    measured: str
    met: bool


@dataclass(frozen=True, slots=True)
class Result:
    tables: tuple[Table, ...]
    targets: tuple[Target, ...]

    def __add__(self, other: "Result") -> "Result":
        return Result(self.tables + other.tables, self.targets + other.targets)
