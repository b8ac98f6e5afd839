"""What users stored and wrote with release fa59b6b works in every later one.

That release wrote the logs, the calibration and the reference, and ran `script.py`. Never renew
them.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from ecodrive.testing import assert_replay_matches
from runtime.config.prepare import prepare
from runtime.config.schema import load_config
from runtime.io.calibration_files import load_calibration
from runtime.io.log.drive_log import DriveLog

STORED = Path(__file__).with_name("fa59b6b")
TRACE_COLUMNS = ["t", "s", "v", "a", "a_request", "s_est", "s_min", "s_max", "gap", "energy_kj"]


@pytest.mark.parametrize(
    ("name", "entries", "states", "plans"), [("sim", 5699, 185, 19), ("run", 3708, 123, 14)]
)
def test_a_drive_log_opens_whole(open_whole, name, entries, states, plans):
    log = open_whole(STORED / f"{name}.mcap", entries, states, plans)
    assert log.header.version.startswith("0.2.0+")


def test_a_drive_log_keeps_its_tuning_heights_and_radar_view():
    setup = DriveLog(STORED / "sim.mcap").setup
    assert (setup.tuning.time_headway, setup.radar_view) == (1.5, 15.0)
    assert setup.road.route.grade_at(200.0) == pytest.approx(0.02)


@pytest.mark.parametrize(("name", "requests", "energy"), [("sim", 925, 19.3), ("run", 615, 7.13)])
def test_a_drive_log_replays_and_can_be_reported(ecodrive, tmp_path, name, requests, energy):
    log = STORED / f"{name}.mcap"
    status, out, err = ecodrive("replay", log, "--json")
    assert status == 0, err
    summary = json.loads(out)
    assert summary["requests"] == requests
    assert summary["energy_kj"] == pytest.approx(energy, rel=0.05)
    assert summary["mismatched_requests"] == 0 or "version 0.2.0" in summary["mismatch_cause"]
    assert ecodrive("report", log, "--out", tmp_path / "page.html")[0] == 0
    assert log.name in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_reference_still_judges_a_replay(tmp_path):
    """Its user widens the tolerances of what a better controller and observer may change."""
    first, rows = (STORED / "reference.jsonl").read_text().split("\n", 1)
    head, reference = json.loads(first), tmp_path / "reference.jsonl"
    head["tolerances"] |= {"a_request": 4.0, "s_est": 0.5, "s_min": 1.0, "s_max": 1.0}
    reference.write_text(f"{json.dumps(head)}\n{rows}")
    assert_replay_matches(reference, STORED / "sim.mcap")
    with pytest.raises(AssertionError, match="the reference"):
        assert_replay_matches(reference, STORED / "run.mcap")


def test_the_calibration_opens_whole():
    calibration = load_calibration(STORED / "calibration")
    assert len(calibration.paper_value.data) == 1649
    assert calibration.leads.gains.shape == (36, 10)
    sizes = {
        name: (len(light.messages), len(light.phases), len(light.queues))
        for name, light in calibration.junctions.items()
    }
    assert sizes == {"2-1": (269, 31, 3), "7-2": (224, 28, 5)}


def test_the_config_gives_the_same_settings():
    path = STORED / "car.toml"
    header = prepare(load_config(path), path, armed=True)
    setup = header.setup
    assert (setup.envelope.reaction_time, setup.envelope.lead_braking) == (0.9, 8.0)
    assert (setup.require_radar, setup.radar_view, setup.gnss.bound) == (True, 25.0, 2.5)
    assert (setup.tuning.horizon, setup.tuning.jerk, setup.tuning.time_price) == (7, 1.5, 0.5)
    assert header.predictor.endswith("script.py:slows_down")
    assert header.vehicle.profile.radar.setback == 0.5
    assert setup.road.route.grade_at(160.0) == pytest.approx(0.018, abs=1e-3)


def test_a_script_against_the_python_api_still_runs(tmp_path):
    command = [sys.executable, STORED / "script.py", tmp_path]
    said = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    summaries, seen = said["summaries"], said["seen"]
    for name in ("own", "speeds", "path"):
        assert (summaries[name]["finished"], summaries[name]["plan_failures"]) == (True, 0)
        assert summaries[name]["distance_m"] > 30.0
    assert summaries["loaded"]["energy_kj"] == pytest.approx(summaries["own"]["energy_kj"], 1e-3)
    assert all(columns[:10] == TRACE_COLUMNS for columns in said["columns"].values())
    assert seen.pop("plans") > 10
    assert seen == {
        "interval": True,
        "greens": True,
        "deadlines": [None, None],
        "limit_starts": True,
        "headway": 1.5,
        "sizes": [True, 100],
        "previous": True,
    }
    assert said["refusal"].startswith("no-such-road: ")
