"""A process that never outlives this one."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

from runtime.realtime.host import die_with_parent

STOP_PATIENCE = 15.0  # s from SIGTERM to SIGKILL


Child = subprocess.Popen[bytes]


def ecodrive_child(*arguments: object, **options: Any) -> contextlib.AbstractContextManager[Child]:
    return python_child("-m", "ecodrive", *arguments, **options)


@contextlib.contextmanager
def python_child(*arguments: object, **options: Any) -> Iterator[Child]:
    """`options` go to `Popen`. Call it from the main thread: the kernel ties the child to that."""
    process = subprocess.Popen(
        [sys.executable, "-P", *map(str, arguments)],
        stdin=subprocess.DEVNULL,
        preexec_fn=partial(die_with_parent, os.getpid(), signal.SIGTERM),
        process_group=0,  # Ctrl-C is for the parent, which ends its children in order
        **options,
    )
    try:
        yield process
    finally:
        stop(process)


def stop(process: Child) -> int:
    """Ask it to end, and kill it if it does not. Gives its exit status."""
    process.terminate()
    try:
        return process.wait(STOP_PATIENCE)
    except subprocess.TimeoutExpired:
        process.kill()
        return process.wait()
