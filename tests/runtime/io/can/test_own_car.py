"""Follows docs/own-car.md."""

import dataclasses
import json
import re
import shlex
from pathlib import Path

import pytest

from runtime.io.can.checksums import KINDS
from runtime.io.can.logs import read_frames
from runtime.io.can.profile import (
    CrcTable,
    FollowTable,
    Profile,
    ProtectionTable,
    RadarTable,
    RequestTable,
)

GUIDE = (Path(__file__).parents[4] / "docs" / "own-car.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", GUIDE, re.MULTILINE | re.DOTALL)


def test_the_guides_car_drives_in_closed_loop_on_classic_can(ecodrive, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("hatchback.dbc").write_text(*blocks("dbc"))
    Path("hatchback.toml").write_text(*blocks("toml"))
    sim, inspect = (shlex.split(command)[1:] for command in blocks("sh"))

    status, output, _ = ecodrive(*sim, "--json", "--log", "drive.mcap")
    drive = json.loads(output)
    assert (status, drive["finished"], len(drive["crossings_s"])) == (0, True, 2)
    assert drive["red_crossings"] == drive["collisions"] == 0

    assert ecodrive("export", "drive.mcap", "--out", "drive.log")[0] == 0
    frames = {(frame.identifier, frame.fd) for frame in read_frames(Path("drive.log"))}
    assert frames == {(identifier, False) for identifier in (256, 272, 512, 768, 1024)}

    status, output, _ = ecodrive(*inspect)
    assert status == 0
    assert all(word in output for word in ("read as hatchback", "radar.gap", "battery_power"))
    assert "Rejected" not in output


@pytest.mark.parametrize(
    "schema", [Profile, RequestTable, RadarTable, ProtectionTable, CrcTable, FollowTable]
)
def test_the_reference_has_every_key_and_checksum(schema):
    names = [field.name for field in dataclasses.fields(schema)] + list(KINDS)
    assert [name for name in names if not re.search(rf"`\[*{name}\]*`", GUIDE)] == []
