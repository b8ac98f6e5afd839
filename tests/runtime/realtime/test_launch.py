import os
import shutil
import subprocess
from pathlib import Path

import psutil

from runtime.config.schema import LogTable

SCRIPT = Path(__file__).resolve().parents[3] / "scripts" / "launch"


def test_the_launcher_checks_runs_restarts_unarmed_and_shuts_down(bench, ecodrive):
    bench.serve()
    launcher = bench.start("-m", "ecodrive", "launch", bench.config, "--arm")
    bench.hear("ready to drive")
    started = psutil.Process(launcher.pid).children(recursive=True)
    assert len(started) == 2, "the runtime and its planner must start during the preflight"
    bench.wait_for_frames(10)

    status, _, err = ecodrive("launch", bench.config)
    assert status == 1
    assert "already running" in err

    [crashing] = psutil.Process(launcher.pid).children()
    crashing.kill()
    bench.hear("listening only")
    sent = len(bench.wires.frames)
    bench.hear("not armed")
    family = psutil.Process(launcher.pid).children(recursive=True)
    launcher.terminate()
    assert launcher.wait() == 0
    assert len(family) == 2 and all(map(bench.is_gone, family))
    assert len(bench.wires.frames) == sent
    assert len(list(bench.logs.iterdir())) == 2


def test_without_free_disk_the_runtime_is_not_started(bench, ecodrive, monkeypatch):
    monkeypatch.setattr("ecodrive.commands.check.SECONDS", 0.1)
    bench.serve(log=LogTable(min_free_mb=1e12))
    status, out, _ = ecodrive("launch", bench.config, "--arm")
    assert status == 1
    assert "FAIL  disk" in out
    assert (bench.wires.frames, list(bench.logs.iterdir())) == ([], [])


def test_the_script_uses_what_is_installed_and_never_installs(tmp_path):
    script = tmp_path / "check out" / "scripts" / "launch"
    script.parent.mkdir(parents=True)
    shutil.copy(SCRIPT, script)
    (tmp_path / "bin").mkdir()
    for tool in ("dirname", "readlink"):
        (tmp_path / "bin" / tool).symlink_to(shutil.which(tool))

    def launch():
        environment = os.environ | {"PATH": str(tmp_path / "bin")}
        return subprocess.run(
            [script, "my car.toml"], env=environment, capture_output=True, text=True
        )

    assert "not installed" in launch().stderr
    for folder in (tmp_path / "bin", script.parents[1] / ".venv" / "bin"):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "ecodrive").write_text('#!/bin/sh\necho "$0|$1|$2"\n')
        (folder / "ecodrive").chmod(0o755)
        assert launch().stdout == f"{folder}/ecodrive|launch|my car.toml\n"
