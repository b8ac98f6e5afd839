import csv
import json

import pytest

ROAD = "speed_limit = 15.0\nflow_speed = 8.0\nduration = 2.0\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ECODRIVE_WORKERS", "1")
    (tmp_path / "road.toml").write_text(ROAD)
    return tmp_path


def test_each_row_is_the_drive_that_sim_makes(ecodrive, folder):
    status, table, _ = ecodrive(
        *("sweep", "road.toml", "--set", "vehicle.lag=0.2,0.8", "--controller", "eco,cruise"),
        *("--seeds", 2, "--out", "lag.csv"),
    )
    rows = list(csv.DictReader((folder / "lag.csv").read_text().splitlines()))
    assert status == 0 and table.count("2/2") == 4
    assert len({(row["vehicle.lag"], row["controller"], row["seed"]) for row in rows}) == 8
    alone = ("--set", "vehicle.lag=0.8", "--controller", "cruise", "--seed", 1, "--json")
    summary = json.loads(ecodrive("sim", "road.toml", *alone)[1])
    assert summary.keys() <= rows[-1].keys()
    assert float(rows[-1]["energy_kj"]) == summary["energy_kj"] != float(rows[3]["energy_kj"])
    assert "vehicle.lag" in (folder / "lag.html").read_text(encoding="utf-8")


def test_a_users_mistake_is_shown_once_for_all_drives(ecodrive, folder):
    (folder / "mine.py").write_text("def guess(scene):\n    raise KeyError(scene.time)\n")
    options = ("--predictor", "built-in,mine.py:guess", "--set", "lead.gap=20,30")
    status, _, error = ecodrive("sweep", "road.toml", *options, "--out", "out.csv")
    rows = csv.DictReader((folder / "out.csv").read_text().splitlines())
    assert (status, error.count("Traceback")) == (0, 1)
    assert [row["plan_failures"] == "0" for row in rows] == [True, False, True, False]


@pytest.mark.parametrize("option", ["--set=vehicle.lag=0.3,99", "--controller=eco,", "--seeds=0"])
def test_a_bad_combination_is_refused_before_any_drive(ecodrive, folder, option):
    status, _, error = ecodrive("sweep", "road.toml", option, "--out", "out.csv")
    assert (status, error.count("\n"), list(folder.iterdir())) == (2, 1, [folder / "road.toml"])
