"""What a process asks of the operating system. Each request may be refused without harm."""

import contextlib
import ctypes
import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator

PRIORITY = 40  # below the kernel's interrupt threads, at 50, which bring us our frames
# A thread that holds the interpreter's lock must not be kept waiting either, or the loop waits too.
HELPER_PRIORITY = 30
SWITCH_INTERVAL = 0.0002  # s that another thread may keep the interpreter from the loop
# Ctrl-Z is among them, since a drive cannot be paused.
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGTSTP)
_PR_SET_PDEATHSIG = 1


def take_realtime_priority(priority: int = PRIORITY) -> bool:
    """For the calling thread alone; what it starts later has ordinary priority."""
    if sys.platform != "linux":
        return False
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(priority))
    except OSError:
        return False
    return True


@contextlib.contextmanager
def quiet_interpreter() -> Iterator[None]:
    """No garbage is collected unasked, and other threads give way at once."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(SWITCH_INTERVAL)
    gc.freeze()
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
        gc.unfreeze()
        sys.setswitchinterval(interval)


@contextlib.contextmanager
def catching_stop_signals() -> Iterator[Callable[[], bool]]:
    """Gives a test of whether one has come, so that the caller stops in its own good time."""
    caught: list[int] = []
    before = [signal.signal(each, lambda number, _: caught.append(number)) for each in STOP_SIGNALS]
    try:
        yield lambda: bool(caught)
    finally:
        for each, handler in zip(STOP_SIGNALS, before, strict=True):
            signal.signal(each, handler)


def die_with_parent(parent: int, by: signal.Signals) -> None:
    """Have the kernel send this process `by` when `parent` ends, even if that was killed."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(by))
    if os.getppid() != parent:
        os._exit(1)
