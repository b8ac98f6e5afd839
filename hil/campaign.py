"""Many independent jobs, on this machine's cores or on a Dask cluster.

A job is a pure function of its item, which carries its seed. The results are then the same
wherever the jobs run, and a job that is lost with its worker can simply be run again.
"""

import argparse
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager
from functools import partial
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from runtime.errors import EcodriveError, InputError
from runtime.io.extras import require_extra

WORKERS_VARIABLE = "ECODRIVE_WORKERS"
CLUSTER_PATIENCE = 10.0  # s to wait for the scheduler, and then for its first worker

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_pools: list[ProcessPoolExecutor] = []  # the one that is open, if any


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on this Dask cluster instead of the local cores",
    )


def run_all(
    function: Callable[[Item], Outcome],
    items: Iterable[Item],
    *,
    scheduler: str | None = None,
    progress: str = "",
) -> list[Outcome]:
    """`function(item)` for every item, in order. The first exception ends the campaign.

    The function must be importable, or a `functools.partial` of one that is. `progress` labels
    a bar on standard error, which only a terminal shows.
    """
    jobs = list(items)
    finished = _on_cluster(function, jobs, scheduler) if scheduler else _on_cores(function, jobs)
    outcomes = {}
    with closing(finished), _bar(shown=bool(progress)) as bar:
        task = bar.add_task(progress, total=len(jobs))
        for index, outcome in finished:
            outcomes[index] = outcome
            bar.advance(task)
    return [outcomes[index] for index in range(len(jobs))]


@contextmanager
def one_pool() -> Iterator[None]:
    """The campaigns within share their worker processes, each of which takes seconds to start."""
    if _pools:
        yield
        return
    # A fork would copy the locks of this process's threads, in whatever state they are.
    spawn = multiprocessing.get_context("spawn")
    _pools.append(ProcessPoolExecutor(local_workers(), spawn, _start_worker))
    try:
        yield
    finally:
        _pools.pop().shutdown(cancel_futures=True)


def local_workers() -> int:
    """How many processes a campaign uses on this machine."""
    chosen = os.environ.get(WORKERS_VARIABLE, "").strip()
    if not chosen:
        return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    if not chosen.isdecimal() or int(chosen) < 1:
        raise InputError(f'{WORKERS_VARIABLE} must be a whole number from 1 up, not "{chosen}"')
    return int(chosen)


def _bar(shown: bool) -> Progress:
    return Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not (shown and sys.stderr.isatty()),
    )


def _on_cores(
    function: Callable[[Item], Outcome], jobs: Sequence[Item]
) -> Generator[tuple[int, Outcome], None, None]:
    workers = min(local_workers(), len(jobs))
    if workers <= 1:
        yield from enumerate(map(function, jobs))
        return
    with one_pool():
        try:
            futures = {_pools[0].submit(function, job): index for index, job in enumerate(jobs)}
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BrokenProcessPool:
            raise EcodriveError(
                f"a worker process died; if memory ran out, use fewer with {WORKERS_VARIABLE}=1"
            ) from None


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, start no pool within the pool, and never outlive the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ[WORKERS_VARIABLE] = "1"
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    wait([parent.sentinel])
    os._exit(1)


def _on_cluster(
    function: Callable[[Item], Outcome], jobs: Sequence[Item], scheduler: str
) -> Generator[tuple[int, Outcome], None, None]:
    require_extra("dask", "--scheduler")
    import distributed

    try:
        client = distributed.Client(scheduler, timeout=CLUSTER_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {scheduler}: no Dask scheduler answers there ({error}); "
            "start one, or leave the option out to use the local cores"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CLUSTER_PATIENCE)
        except TimeoutError:
            raise InputError(f"--scheduler {scheduler}: the cluster has no workers") from None
        # Dask would search bare items for its own keys and rebuild the dataclasses among them.
        calls = [partial(function, _from_anywhere(job)) for job in jobs]
        futures = {client.submit(call, pure=False): index for index, call in enumerate(calls)}
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                yield futures[future], future.result()
        except (distributed.KilledWorker, CancelledError) as error:
            raise EcodriveError(f"the cluster at {scheduler} lost a job: {error}") from None


def _from_anywhere(job: Any) -> Any:
    """A cluster's workers do not start in this process's folder."""
    return job.absolute() if isinstance(job, Path) else job
