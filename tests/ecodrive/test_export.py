import csv
import json

import can
import pytest

from ecodrive.cli import main
from runtime.io.log.drive_log import DriveLog
from runtime.io.log.writer import LogWriter

SCENARIO = """
speed_limit = 15.0
flow_speed = 8.0
duration = 2.0
lights = [
    {position = 120.0, green = 20.0, yellow = 3.0, red = 17.0, offset = 5.0},
    {position = 200.0, green = 20.0, yellow = 3.0, red = 17.0, offset = 25.0},
]
"""


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    scenario, path = folder / "short.toml", folder / "drive.mcap"
    scenario.write_text(SCENARIO)
    assert main(["sim", str(scenario), "--controller", "cruise", "--log", str(path)]) == 0
    return DriveLog(path)


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_folder_gets_each_channel_with_the_logs_values(log, ecodrive, tmp_path):
    assert ecodrive("export", log.path, "--out", tmp_path / "tables")[0] == 0
    tables = {path.stem: rows(path) for path in (tmp_path / "tables").iterdir()}
    assert tables.keys() == {"state", "signals", "position", "plan", "event", "loop", "reference"}

    states = [payload for _, payload in log.messages("state")]
    assert [float(row["t"]) for row in tables["state"]] == [state["t"] for state in states]
    last = tables["state"][-1]
    assert (float(last["v"]), last["mode_name"], last["gap"]) == (states[-1]["v"], "engaged", "")
    assert float(last["timestamp"]) == pytest.approx(log.header.started + states[-1]["t"], abs=1e-3)

    lights = [(float(row["s"]), row["phase"]) for row in tables["signals"][-2:]]
    assert lights == [(120.0, "1"), (200.0, "3")]
    plans = [payload["v"] for _, payload in log.messages("plan")]
    assert plans
    assert [json.loads(row["v"]) for row in tables["plan"]] == plans


def test_a_csv_name_gets_the_state_alone(log, ecodrive, tmp_path):
    assert ecodrive("export", log.path, "--out", tmp_path / "drive.csv")[0] == 0
    assert len(rows(tmp_path / "drive.csv")) == len(list(log.messages("state")))


@pytest.mark.parametrize("name", ["frames.log", "frames.log.gz", "frames.blf"])
def test_python_can_reads_back_every_frame_on_the_wall_clock(log, ecodrive, tmp_path, name):
    assert ecodrive("export", log.path, "--out", tmp_path / name)[0] == 0
    frames = list(log.frames())
    with can.LogReader(tmp_path / name) as reader:
        messages = list(reader)
    assert [(message.arbitration_id, message.data, message.is_fd) for message in messages] == [
        (frame.identifier, frame.data, frame.fd) for frame in frames
    ]
    assert 0x1A0 in {message.arbitration_id for message in messages}, "requests belong in it too"
    assert messages[-1].timestamp == pytest.approx(log.header.started + frames[-1].time, abs=0.002)


def test_text_does_not_become_a_spreadsheet_formula(log, ecodrive, tmp_path):
    with LogWriter(tmp_path / "drive.mcap", log.header) as writer:
        writer.publish("event", {"t": -1.0, "kind": "warning", "text": "=1+1\n\x1b", "mode": 0})
    assert ecodrive("export", writer.path, "--out", tmp_path)[0] == 0
    (event,) = rows(tmp_path / "event.csv")
    assert (event["t"], event["text"].rstrip()) == ("-1.0", "'=1+1")


def test_an_unknown_form_is_refused_with_the_choices(log, ecodrive, tmp_path):
    status, _, error = ecodrive("export", log.path, "--out", tmp_path / "drive.xlsx")
    assert status == 2
    assert ".blf" in error
    assert list(tmp_path.iterdir()) == []


def test_a_log_is_never_exported_over_itself(log, ecodrive, tmp_path):
    copy = tmp_path / "drive.log"
    copy.write_bytes(log.path.read_bytes())
    assert ecodrive("export", copy, "--out", copy)[0] == 2
    assert copy.read_bytes() == log.path.read_bytes()
