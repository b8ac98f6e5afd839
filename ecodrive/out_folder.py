"""The folder that `--out` names."""

import os
from pathlib import Path

from runtime.errors import InputError


def check_writable(folder: Path) -> None:
    """Fail before the minutes of work, and leave no empty folder if the work fails."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{folder}: cannot be written to as a folder; choose another --out")
