import math
import os
import signal
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from hil import campaign
from runtime.errors import EcodriveError, InputError

SEEDS = range(12)


def test_cores_give_the_serial_results_in_order(monkeypatch):
    monkeypatch.setenv("ECODRIVE_WORKERS", "2")
    numbers = [20_000, 3, 10_000, 1, 2]
    assert campaign.run_all(math.factorial, numbers) == [math.factorial(n) for n in numbers]


def test_a_job_that_raises_ends_the_campaign_with_its_own_error(monkeypatch):
    monkeypatch.setenv("ECODRIVE_WORKERS", "2")
    with pytest.raises(ValueError, match="negative"):
        campaign.run_all(math.factorial, [3, -1, 4])


def test_a_dead_local_worker_is_reported_instead_of_awaited(monkeypatch):
    monkeypatch.setenv("ECODRIVE_WORKERS", "2")
    with pytest.raises(EcodriveError, match="worker process died"):
        campaign.run_all(os._exit, [1, 1])


def test_a_bad_worker_count_is_named(monkeypatch):
    monkeypatch.setenv("ECODRIVE_WORKERS", "many")
    with pytest.raises(InputError, match="ECODRIVE_WORKERS"):
        campaign.run_all(abs, [1, 2])


def test_a_cluster_gives_the_same_results_when_a_worker_is_killed_midway(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")

    def draw(seed, *, kill_once):
        if seed == 6 and kill_once.exists():
            kill_once.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        return float(np.random.default_rng(seed).normal())

    trigger = tmp_path / "kill"
    expected = [draw(seed, kill_once=trigger) for seed in SEEDS]
    trigger.touch()
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=tmp_path,
    ) as cluster:
        job = partial(draw, kill_once=trigger)
        results = campaign.run_all(job, SEEDS, scheduler=cluster.scheduler_address)
        monkeypatch.chdir(tmp_path)
        Path("near.txt").write_text("found")
        near = [Path("near.txt")]
        assert campaign.run_all(Path.read_text, near, scheduler=cluster.scheduler_address) == [
            "found"
        ]
    assert not trigger.exists()
    assert results == expected
