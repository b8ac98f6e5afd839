import json

import pytest

from runtime.errors import InputError
from runtime.io.ports.can_port import BusSettings
from runtime.io.ports.socketcan import bring_up

BUS = BusSettings("socketcan", "can7", 500_000, 2_000_000)
RATES = {"bittiming": {"bitrate": 500_000}, "data_bittiming": {"bitrate": 2_000_000}}


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """The only `ip` on the PATH is a script that notes its calls."""
    monkeypatch.setenv("PATH", str(tmp_path))

    def install(flags, on_set=""):
        link = json.dumps([{"flags": flags, "linkinfo": {"info_data": RATES}}])
        (tmp_path / "calls").touch()
        (tmp_path / "ip").write_text(
            f"#!/bin/sh\ncase $* in *show*) echo '{link}';;\n"
            f"*) echo \"$*\" >> '{tmp_path}/calls'; {on_set}\nesac\n"
        )
        (tmp_path / "ip").chmod(0o755)
        return lambda: (tmp_path / "calls").read_text().splitlines()

    return install


def test_an_interface_that_is_down_is_brought_up_at_the_configured_rates(stand_in):
    calls = stand_in(["NOARP"])
    bring_up(BUS)
    assert calls() == [
        "link set dev can7 down",
        "link set dev can7 type can bitrate 500000 dbitrate 2000000 fd on restart-ms 100",
        "link set dev can7 up",
    ]


def test_an_interface_that_is_already_right_is_left_alone(stand_in):
    calls = stand_in(["UP"])
    bring_up(BUS)
    assert calls() == []


def test_a_refusal_names_the_command_and_the_cause(stand_in):
    stand_in([], on_set="echo Operation not permitted >&2; exit 2")
    with pytest.raises(InputError, match="ip link set dev can7 down` failed: Operation not"):
        bring_up(BUS)
