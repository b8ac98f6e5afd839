"""Point any output at any recording, and its bytes survive."""

import gzip
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ecodrive.cli import main

RELEASED = Path(__file__).parents[1] / "released" / "417a54e"
CANDUMP = b"(1.000000) can0 123#00\n(1.010000) can0 123#01\n"
RECORDINGS = [
    (RELEASED / "run.mcap").read_bytes(),
    (RELEASED / "run.mcap").read_bytes()[:300],
    CANDUMP,
    gzip.compress(CANDUMP, mtime=0),
    b"$GPGGA,120000.00,4800.00000,N,01100.00000,E,1,09,0.9,500.0,M,0.0,M,,*5C\r\n",
    b"lat,lon\n48.0,11.0\n48.1,11.0\n",
    b"t,v,power\n0,0,400\n1,1,2400\n",
    b"\xd4\xc3\xb2\xa1\x02\x00\x04\x00",
    b"<html><title>Notes of the test day</title></html>",
]
# A command, what follows it, and the file that this would write.
OUTPUTS = [
    ("sim {scenario} --controller cruise --trace", "x.csv", "x.csv"),
    ("sim {scenario} --controller cruise --log", "x.mcap", "x.mcap"),
    ("replay {log} --trace", "x.mcap", "x.mcap"),
    ("replay {log} --update --expect", "x.jsonl", "x.jsonl"),
    *(("export {log} --out", name, name) for name in ("x.csv", "x.log", "x.log.gz", "x.blf")),
    ("export {log} --out", "", "plan.csv"),
    ("report {log} --out", "x.html", "x.html"),
    ("compare {log} --against {log} --out", "x.html", "x.html"),
    ("inspect {scenario} --map", "x.html", "x.html"),
    *(
        ("sweep {scenario} --controller cruise --out", "x.csv", name)
        for name in ("x.csv", "x.html")
    ),
    ("fit-energy {log} --out", "", "energy.json"),
    ("demo --out", "", "trace.csv"),
]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    scenario, log = folder / "short.toml", folder / "sim.mcap"
    scenario.write_text(
        "speed_limit = 15.0\nflow_speed = 8.0\ninitial_speed = 15.0\nduration = 0.9\n"
    )
    assert main(["sim", str(scenario), "--controller", "cruise", "--log", str(log)]) == 0
    return {"scenario": scenario, "log": log}


@settings(max_examples=100, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(output=st.sampled_from(OUTPUTS), recording=st.sampled_from(RECORDINGS))
def test_a_recording_is_refused_or_kept(
    ecodrive, caplog, tmp_path_factory, inputs, output, recording
):
    (command, argument, name), folder = output, tmp_path_factory.mktemp("out")
    (folder / name).write_bytes(recording)
    caplog.clear()
    status, _, error = ecodrive(
        *(word.format(**inputs) for word in command.split()), folder / argument
    )
    (survivor,) = (path for path in folder.iterdir() if path.read_bytes() == recording)
    if status == 0:
        assert f"kept as {survivor}" in caplog.text
    else:
        assert (status, list(folder.iterdir())) == (2, [folder / name])
        assert name in error


@pytest.mark.parametrize(
    "output", OUTPUTS[:-2], ids=lambda output: output[0].split()[0] + output[2]
)
def test_a_command_that_runs_again_replaces_its_own_result(ecodrive, tmp_path, inputs, output):
    command = [*(word.format(**inputs) for word in output[0].split()), tmp_path / output[1]]
    assert ecodrive(*command)[0] == 0
    files = set(tmp_path.iterdir())
    assert (ecodrive(*command)[0], set(tmp_path.iterdir())) == (0, files)
