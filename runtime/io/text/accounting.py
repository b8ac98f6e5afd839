"""How every reader tells the user what it left out or guessed."""

import difflib
import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from runtime.errors import InputError

_MOST_LISTED = 8

logger = logging.getLogger(__name__)


@contextmanager
def noting(path: Path, notes: list[str]) -> Iterator[None]:
    """Warn of each of `notes` once the file is read. A `ValueError` refuses the file instead."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    for note in notes:
        say(path, note)


def say(path: Path, note: str) -> None:
    logger.warning("%s: %s", path, note)


def listed(items: Sequence[object], noun: str = "") -> str:
    """The first few, as in "lines 3, 4, 9 and 20 more"."""
    shown = ", ".join(map(str, items[:_MOST_LISTED]))
    more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    plural = "s" if noun and len(items) > 1 else ""
    return f"{noun}{plural} {shown}{more}".lstrip()


def unused(what: str, names: Iterable[str], known: Iterable[str] = ()) -> str:
    """A note on columns or properties that were not read, and what each may be a slip for."""
    known = list(known)

    def described(name: str) -> str:
        close = difflib.get_close_matches(name.lower(), known, n=1)
        return f'"{name[:40]}"' + (f' (did you mean "{close[0]}"?)' if close else "")

    return f"{what} not used: {listed([described(name) for name in names])}"
