"""What users stored with release 417a54e works in every later one.

That release wrote the logs, the calibration and the reference. Never renew them.
"""

import json
from pathlib import Path

import pytest

from ecodrive.testing import assert_replay_matches
from runtime.config.prepare import prepare
from runtime.config.schema import load_config
from runtime.io.calibration_files import load_calibration
from runtime.io.log.drive_log import DriveLog

STORED = Path(__file__).with_name("417a54e")
SUMMARY_KEYS = {
    *("energy_kj", "travel_time_s", "crossings_s", "red_crossings", "min_gap_m"),
    *("guard_interventions", "plan_ms_p50", "plan_ms_p99"),
}
TRACE_COLUMNS = "t,s,v,a,a_request,s_est,s_min,s_max,gap,energy_kj,mode"


def summary_of(ecodrive, *arguments):
    status, out, err = ecodrive(*arguments, "--json")
    assert status == 0, err
    return json.loads(out)


@pytest.mark.parametrize(
    ("name", "entries", "states", "plans"), [("sim", 5515, 185, 19), ("run", 3832, 128, 14)]
)
def test_a_drive_log_opens_whole(open_whole, name, entries, states, plans):
    log = open_whole(STORED / f"{name}.mcap", entries, states, plans)
    assert (log.vehicle.name, log.setup.controller, log.setup.armed) == ("ioniq5", "eco", True)
    assert log.calibration.mass == pytest.approx(2041.0, abs=1.0)


@pytest.mark.parametrize(("name", "requests", "energy"), [("sim", 925, 20.39), ("run", 636, 11.81)])
def test_a_drive_log_replays(ecodrive, tmp_path, name, requests, energy):
    trace = tmp_path / "trace.csv"
    summary = summary_of(ecodrive, "replay", STORED / f"{name}.mcap", "--trace", trace)
    assert set(summary) >= SUMMARY_KEYS
    assert summary["requests"] == requests
    assert summary["energy_kj"] == pytest.approx(energy, rel=0.05)
    assert summary["mismatched_requests"] == 0 or "version 0.1.0" in summary["mismatch_cause"]
    assert trace.read_text().startswith(TRACE_COLUMNS)


@pytest.mark.parametrize("name", ["sim", "run"])
def test_a_drive_log_can_be_reported_and_exported(ecodrive, tmp_path, name):
    log = STORED / f"{name}.mcap"
    assert ecodrive("report", log, "--out", tmp_path / "page.html")[0] == 0
    assert log.name in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert ecodrive("export", log, "--out", tmp_path / "state.csv")[0] == 0
    rows = (tmp_path / "state.csv").read_text().splitlines()
    assert len(rows) - 1 == sum(1 for _ in DriveLog(log).messages("state"))


def test_the_calibration_opens_whole():
    calibration = load_calibration(STORED / "calibration")
    assert (calibration.actuator.delay, calibration.actuator.lag) == pytest.approx((0.2, 0.3))
    assert len(calibration.paper_value.data) == 129
    assert [source.split()[0] for source in calibration.sources[-2:]] == ["t1.mcap", "t2.mcap"]
    assert {"actuator", "noise", "wheels", "energy", "mass"} <= set(calibration.evidence)


@pytest.mark.parametrize(
    "options",
    [
        ("--calib", STORED / "calibration"),
        ("--calib", STORED / "calibration", "--controller", "paper"),
        ("--vehicle", STORED / "hatchback.toml"),
    ],
    ids=["eco", "paper", "profile"],
)
def test_the_scenario_drives_with_the_calibration_and_the_profile(ecodrive, options):
    summary = summary_of(ecodrive, "sim", STORED / "scenario.toml", *options)
    assert set(summary) >= SUMMARY_KEYS
    assert (summary["finished"], summary["red_crossings"], summary["collisions"]) == (True, 0, 0)
    assert summary["distance_m"] > 40.0


def test_the_config_gives_the_same_road_and_settings():
    path = STORED / "car.toml"
    header = prepare(load_config(path), path, armed=True)
    setup = header.setup
    lines = [(round(line.position, 1), line.intersection) for line in setup.road.stop_lines]
    assert lines == [(120.0, 1), (333.6, 2), (400.0, 3)]
    limits = [(limit.start, limit.speed) for limit in setup.road.limits]
    assert limits == [(0.0, 7.0), (200.0, 4.0), (260.0, 7.0)]
    assert (setup.controller, header.solver, setup.envelope.reaction_time) == ("paper", "osqp", 1.2)
    assert (setup.gnss.bound, setup.gnss.latency, setup.gnss.antenna_offset) == (2.5, 0.1, 1.5)


def test_the_reference_still_judges_a_replay(tmp_path):
    """Its user widens the tolerances of what a better controller and observer may change."""
    first, rows = (STORED / "reference.jsonl").read_text().split("\n", 1)
    head, reference = json.loads(first), tmp_path / "reference.jsonl"
    head["tolerances"] |= {"a_request": 4.0, "s_est": 3.0, "s_min": 6.0, "s_max": 6.0}
    reference.write_text(f"{json.dumps(head)}\n{rows}")
    assert_replay_matches(reference, STORED / "sim.mcap")
    with pytest.raises(AssertionError, match="the reference"):
        assert_replay_matches(reference, STORED / "run.mcap")
