"""TOML files read into dataclasses, with errors that say where, what and what to do.

The dataclass is the schema: a nested dataclass is a table, a tuple is an array, a field with a
default is optional, and `Annotated[float, Range(...)]` bounds a number. A `ValueError` from
`__post_init__` is reported like any other mistake in the file.
"""

import dataclasses
import difflib
import json
import math
import re
import tomllib
import types
from collections.abc import Iterable
from enum import Enum
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from runtime.errors import InputError
from runtime.io.text.text_file import read_text
from runtime.model.ranges import Range

MAX_BYTES = 1_000_000
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}

T = TypeVar("T")


def load_toml(path: Path, schema: type[T]) -> T:
    """Read `path` as a `schema`. Paths inside it count from its folder."""
    return parse_toml(read_text(path, MAX_BYTES), schema, path)


def parse_toml(text: str, schema: type[T], source: Path) -> T:
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{source}: is not valid TOML: {error}{_line_of(error, text)}") from None
    return from_table(table, schema, source)


def _line_of(error: Exception, text: str) -> str:
    """Escaped, so that a no-break space or a curly quote shows."""
    found = re.search(r"at line (\d+)", str(error))
    return ": " + ascii(text.split("\n")[int(found[1]) - 1][:80]) if found else ""


def from_table(table: dict[str, Any], schema: type[T], source: Path) -> T:
    """Build a `schema` from a table that was read from `source`."""
    built: T = _Reader(source).record(table, schema, "")
    return built


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all of them."""
    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), names, n=1)
    if close:
        return f'did you mean "{names[close[0]]}"?'
    return "choose from " + ", ".join(sorted(names.values())[:20])


@dataclasses.dataclass(frozen=True, slots=True)
class _Reader:
    source: Path

    def value(self, value: Any, kind: Any, where: str) -> Any:
        origin, arguments = get_origin(kind), get_args(kind)
        if origin is Annotated:
            return self.bounded(self.value(value, arguments[0], where), arguments[1], where)
        if origin in (Union, types.UnionType):
            return self.either(value, arguments, where)
        if origin is Literal:
            return self.choice(value, arguments, where)
        if origin is tuple:
            return self.array(value, arguments, where)
        if origin is dict:
            items = self.table(value, where).items()
            return {key: self.value(item, arguments[1], f"{where}.{key}") for key, item in items}
        if dataclasses.is_dataclass(kind):
            return self.record(value, kind, where)
        if issubclass(kind, Enum):
            return kind(self.choice(value, [member.value for member in kind], where))
        if kind is Path:
            return self.source.parent / Path(self.scalar(value, str, where)).expanduser()
        return self.scalar(value, kind, where)

    def record(self, value: Any, schema: Any, where: str) -> Any:
        table = self.table(value, where)
        name = f"[{where}]" if where else "the top level"
        fields = {field.name: field for field in dataclasses.fields(schema) if field.init}
        for key in table:
            if key not in fields:
                raise self.error(f'{name} has no key "{key}"; {suggestion(key, fields)}')
        for key, field in fields.items():
            if key not in table and field.default is field.default_factory is dataclasses.MISSING:
                raise self.error(f'{name} needs the key "{key}"')
        kinds = get_type_hints(schema, include_extras=True)
        prefix = f"{where}." if where else ""
        values = {key: self.value(item, kinds[key], prefix + key) for key, item in table.items()}
        try:
            return schema(**values)
        except ValueError as error:
            raise self.error(f"{name}: {error}" if where else str(error)) from None

    def table(self, value: Any, where: str) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise self.wrong(value, f"a table, written [{where}]", where)
        return value

    def array(self, value: Any, kinds: tuple[Any, ...], where: str) -> tuple[Any, ...]:
        if not isinstance(value, list):
            tables = dataclasses.is_dataclass(kinds[0])
            raise self.wrong(value, f"tables, written [[{where}]]" if tables else "a list", where)
        if kinds[-1] is Ellipsis:
            kinds = kinds[:1] * len(value)
        if len(value) != len(kinds):
            raise self.wrong(value, f"a list of {len(kinds)} values", where)
        pairs = enumerate(zip(value, kinds, strict=True), start=1)
        return tuple(self.value(item, kind, f"{where} #{n}") for n, (item, kind) in pairs)

    def either(self, value: Any, kinds: tuple[Any, ...], where: str) -> Any:
        if value is None and types.NoneType in kinds:
            return None
        *others, last = (kind for kind in kinds if kind is not types.NoneType)
        for kind in others:
            try:
                return self.value(value, kind, where)
            except InputError:
                continue
        return self.value(value, last, where)

    def choice(self, value: Any, choices: Iterable[Any], where: str) -> Any:
        if value not in choices:
            hint = suggestion(str(value), map(str, choices))
            raise self.error(f'{where} cannot be "{value}"; {hint}')
        return value

    def scalar(self, value: Any, kind: type, where: str) -> Any:
        if kind is float and type(value) is int and abs(value) < 2**63:
            return float(value)
        if type(value) is not kind or (type(value) is float and not math.isfinite(value)):
            raise self.wrong(value, _KINDS[kind], where)
        return value

    def bounded(self, value: float, bounds: Range, where: str) -> float:
        if not bounds.low <= value <= bounds.high:
            wanted = f"from {bounds.low:g} to {bounds.high:g} {bounds.unit}".rstrip()
            raise self.wrong(value, wanted, where)
        return value

    def wrong(self, value: Any, wanted: str, where: str) -> InputError:
        return self.error(f"{where} must be {wanted}, not {json.dumps(value, default=str)[:60]}")

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source}: {message}")
