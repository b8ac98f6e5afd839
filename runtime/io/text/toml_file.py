"""TOML files read into dataclasses, with errors that say where, what and what to do.

The dataclass is the schema: a nested dataclass is a table, a tuple is an array, a field with a
default is optional, and `Annotated[float, Range(...)]` bounds a number. A `ValueError` from
`__post_init__` is reported like any other mistake in the file.
"""

import dataclasses
import difflib
import json
import math
import os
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
MAX_KEY_PARTS = 20  # the parser's time and memory grow with their square
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_LONG_KEY = re.compile(
    rf"(?:^|[\[{{,])[ \t]*+(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{{MAX_KEY_PARTS}}}", re.MULTILINE
)
_BACKSLASH = "write paths with /, since a backslash begins an escape here and is no separator"
_KMH = 3.6  # in 1 m/s
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}

T = TypeVar("T")


def load_toml(path: Path, schema: type[T]) -> T:
    """Read `path` as a `schema`. Paths inside it count from its folder."""
    return parse_toml(read_text(path, MAX_BYTES), schema, path)


def parse_toml(text: str, schema: type[T], source: Path) -> T:
    return from_table(parse_table(text, source), schema, source)


def parse_table(text: str, source: Path) -> dict[str, Any]:
    if found := _LONG_KEY.search(text):
        line = text.count("\n", 0, found.end()) + 1
        raise InputError(f"{source}: line {line}: a key is over the limit of {MAX_KEY_PARTS} parts")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{source}: its lists or tables are nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{source}: is not valid TOML: {error}{_line_of(error, text)}") from None


def path_in(text: str, folder: Path) -> Path:
    """A path as a file in `folder` writes it. A `ValueError` says why it can name no file."""
    if not text.isprintable() and (odd := re.search(r"[\0-\x1f]", text)):
        raise ValueError(f"holds the character {odd[0]!r}; {_BACKSLASH}")
    try:
        os.fsencode(text)
        path = folder / Path(text).expanduser()
    except UnicodeError:
        cause = "has letters that this locale cannot put in a file name"
        raise ValueError(f"{cause}; set LC_ALL=C.UTF-8, or rename the file") from None
    except RuntimeError:
        home = Path(text).parts[0]
        raise ValueError(f'begins with "{home}", but there is no such user here') from None
    if "\\" in text and not os.path.lexists(path):
        raise ValueError("holds a backslash, which is no separator here; write paths with /")
    return path


def _line_of(error: Exception, text: str) -> str:
    """Escaped, so that a no-break space or a curly quote shows."""
    found = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1] if found else ""
    hint = f"; {_BACKSLASH}" if "\\" in line else ""
    return f": {line[:80]!a}{hint}" if found else ""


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
            return self.path(self.scalar(value, str, where), where)
        return self.scalar(value, kind, where)

    def path(self, text: str, where: str) -> Path:
        try:
            return path_in(text, self.source.parent)
        except ValueError as error:
            raise self.error(f"{where} {error}") from None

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
            error = self.wrong(value, wanted, where)
            if bounds.unit == "m/s" and bounds.high < value <= _KMH * bounds.high:
                raise InputError(f"{error}; if that is km/h, write {value / _KMH:.1f}")
            raise error
        return value

    def wrong(self, value: Any, wanted: str, where: str) -> InputError:
        return self.error(f"{where} must be {wanted}, not {json.dumps(value, default=str)[:60]}")

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source}: {message}")
