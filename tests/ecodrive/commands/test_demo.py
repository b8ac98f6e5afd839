import json
import os
import signal
import subprocess
import time

import numpy as np
import psutil
import pytest

from runtime.realtime.child import ecodrive_child


def family_of(demo):
    """The rig, the runtime and the planner, once all three are there."""
    while len(family := psutil.Process(demo.pid).children(recursive=True)) < 3:
        assert demo.poll() is None
        time.sleep(0.1)
    return family


def survivors(family, patience):
    def lives(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    give_up = time.monotonic() + patience
    while (left := list(filter(lives, family))) and time.monotonic() < give_up:
        time.sleep(0.05)
    return left


def test_the_demo_passes_two_lights_behind_a_lead_and_its_log_replays(ecodrive, tmp_path):
    with ecodrive_child("demo", "--out", tmp_path, "--json", stdout=subprocess.PIPE) as demo:
        family = family_of(demo)
        summary = json.loads(demo.communicate()[0])
    assert (demo.returncode, survivors(family, patience=0.0)) == (0, [])
    assert (len(summary["crossings_s"]), summary["red_crossings"]) == (2, 0)
    assert summary["min_gap_m"] > 5.0
    assert summary["rejected_requests"] == 0
    assert (tmp_path / "report.html").stat().st_size > 0

    trace = np.genfromtxt(tmp_path / "trace.csv", delimiter=",", names=True)
    assert trace["energy_kj"][-1] == pytest.approx(summary["energy_kj"], abs=0.01)
    assert np.nanmax(np.abs(trace["s_est"] - trace["s"])) < 3.5

    replayed = json.loads(ecodrive("replay", tmp_path / "drive.mcap", "--json")[1])
    assert replayed["requests"] > 1000
    assert replayed["mismatched_requests"] == 0


def test_a_demo_that_fails_of_a_stalled_computer_says_so(tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with ecodrive_child("demo", "--out", tmp_path, **pipes) as demo:
        family = family_of(demo)
        next(line for line in demo.stdout if " engaged " in line and "m/s" in line)
        for step in (signal.SIGSTOP, signal.SIGCONT):
            for process in family:
                os.kill(process.pid, step)
            time.sleep(0.6)
        said = demo.stdout.read()
        demo.wait()
    assert demo.returncode == 1
    assert "the drive did not finish: this computer stalled for" in said
    assert "CAN adapter" not in said


def test_a_demo_that_is_killed_leaves_no_process_behind(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with ecodrive_child("demo", cwd=tmp_path, stdout=subprocess.DEVNULL) as demo:
        family = family_of(demo)
        demo.kill()
    assert survivors(family, patience=60.0) == []
