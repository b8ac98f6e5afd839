"""The UDP port to which the on-board unit forwards what the roadside sends."""

import socket
import time
from collections.abc import Iterator

from runtime.errors import InputError
from runtime.io.packets import V2xDatagram
from runtime.io.v2x.decoder import MAX_BYTES

MAX_DATAGRAMS_PER_POLL = 20  # 1,000 a second; a junction sends 11
MAX_DROPS_PER_POLL = 200  # emptying the queue keeps what is read next fresh
POLL_BUDGET = 0.004  # s, after which the rest waits for the next cycle


class V2xPort:
    def __init__(self, host: str, port: int) -> None:
        self.dropped = 0
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.bind((host, port))
        except OSError as error:
            self._socket.close()
            raise InputError(
                f"cannot listen for V2X on {host}:{port}: {error.strerror}; "
                "check that the address is this computer's, and that no other program has the port"
            ) from None

    def poll(self, now: float) -> Iterator[V2xDatagram]:
        """One at a time, so that what the caller does with each counts against the budget."""
        spent_at = time.monotonic() + POLL_BUDGET
        for count in range(MAX_DATAGRAMS_PER_POLL + MAX_DROPS_PER_POLL):
            try:
                data = self._socket.recv(MAX_BYTES + 1)
            except OSError:
                return
            in_limits = count < MAX_DATAGRAMS_PER_POLL and len(data) <= MAX_BYTES
            if not in_limits:
                self.dropped += 1
                continue
            yield V2xDatagram(now, data)
            if time.monotonic() > spent_at:
                return

    def close(self) -> None:
        self._socket.close()
