"""A serial port that another program can open: a pseudo-terminal under a name that stays."""

import contextlib
import os
import tty
from pathlib import Path

from runtime.errors import InputError

READ_BYTES = 65_536


class SerialLine:
    def __init__(self, name: Path) -> None:
        if name.exists() and not name.is_symlink():
            raise InputError(f"{name}: is in the way of the rig's port; choose another folder")
        self.name = name
        self._ends: tuple[int, int] | None = None
        self.set_plugged(True)

    def set_plugged(self, plugged: bool) -> None:
        """Unplugged, the name is gone, and whoever has the port open gets errors."""
        if plugged and self._ends is None:
            # The far end stays open here too, or reading would fail while nobody else has it.
            ours, theirs = self._ends = os.openpty()
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            self.name.unlink(missing_ok=True)
            self.name.symlink_to(os.ttyname(theirs))
        elif not plugged and self._ends is not None:
            self.name.unlink(missing_ok=True)
            for end in self._ends:
                os.close(end)
            self._ends = None

    def read(self) -> bytes:
        with contextlib.suppress(BlockingIOError):
            return os.read(self._ends[0], READ_BYTES) if self._ends else b""
        return b""

    def write(self, data: bytes) -> None:
        """What nobody reads in time is lost, as on a wire."""
        if data and self._ends:
            with contextlib.suppress(BlockingIOError):
                os.write(self._ends[0], data)

    def close(self) -> None:
        self.set_plugged(False)
