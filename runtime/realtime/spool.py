"""A thread between the loop and something that can block for good: a disk or a terminal."""

import queue
import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from runtime.realtime.host import HELPER_PRIORITY, take_realtime_priority

STALLED_AFTER = 2.0  # s in one write
CLOSE_PATIENCE = 5.0  # s

Item = TypeVar("Item")


class Spool(Generic[Item]):
    """After an error or an overflow it takes nothing more, so what was written has no holes."""

    def __init__(
        self, write: Callable[[Item], None], finish: Callable[[], None], *, capacity: int
    ) -> None:
        self._write = write
        self._finish = finish
        self._capacity = capacity
        self._items: queue.SimpleQueue[Item | None] = queue.SimpleQueue()
        self._failure = ""
        self._writing_since: float | None = None
        self._thread = threading.Thread(target=self._drain, daemon=True)
        self._thread.start()

    def put(self, item: Item) -> None:
        if self._items.qsize() >= self._capacity:
            self._failure = self._failure or "stalled for too long; the rest is not recorded"
        if not self._failure:
            self._items.put(item)

    def problem(self) -> str:
        """Empty while all is well."""
        since = self._writing_since
        stalled = since is not None and time.monotonic() - since > STALLED_AFTER
        return self._failure or ("stalled" if stalled else "")

    def close(self) -> None:
        self._items.put(None)
        self._thread.join(CLOSE_PATIENCE)

    def _drain(self) -> None:
        take_realtime_priority(HELPER_PRIORITY)
        try:
            while (item := self._items.get()) is not None:
                self._writing_since = time.monotonic()
                self._write(item)
                self._writing_since = None
            self._finish()
        except (OSError, ValueError) as error:
            self._failure = getattr(error, "strerror", None) or str(error)
