"""Lets the runtime start up while the launcher's preflight has the ports, and take over at once.

The two share a socket pair. The runtime writes a byte when it is ready, and the launcher one when
the preflight has passed.
"""

import contextlib
import select
import socket
from collections.abc import Callable

_LOOK_EVERY = 0.05  # s, for a signal to stop


def is_ready(launchers_end: socket.socket) -> bool:
    """Also true once the runtime has died, since there is then nothing to wait for."""
    return bool(select.select([launchers_end], [], [], 0.0)[0])


def release(launchers_end: socket.socket) -> None:
    with contextlib.suppress(OSError):
        launchers_end.send(b"g")


def wait_for_release(descriptor: int, asked_to_stop: Callable[[], bool]) -> bool:
    """In the runtime. False if it is not to drive after all."""
    with socket.socket(fileno=descriptor) as ours, contextlib.suppress(OSError):
        ours.send(b"r")
        while not asked_to_stop():
            if select.select([ours], [], [], _LOOK_EVERY)[0]:
                return bool(ours.recv(1))
    return False
