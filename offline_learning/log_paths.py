"""The logs that a command line names, as files or as folders."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from runtime.errors import InputError


def find_logs(paths: Iterable[Path], endings: Sequence[str]) -> Iterator[Path]:
    """A folder stands for every file in or below it with one of these `endings`."""
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: there is no such file")
        found = _in_folder(path, endings) if path.is_dir() else [path]
        if not found:
            raise InputError(f"{path}: is a folder without logs ({', '.join(endings)})")
        yield from found


def _in_folder(folder: Path, endings: Sequence[str]) -> list[Path]:
    return sorted(
        path
        for path in folder.rglob("*")
        if path.name.lower().removesuffix(".gz").endswith(tuple(endings))
        and not path.name.startswith(".")  # such as the "._" twins that macOS leaves on a stick
        and path.is_file()
    )
