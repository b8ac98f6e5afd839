import json

import pytest

CONFIG = """
vehicle = "ioniq5"
can = {{interface = "socketcan", channel = "absent"}}
[route]
file = {file}
speed_limit = {limit}
flow_speed = 8.0
limits = [{{start = 50.0, end = 80.0, speed = 5.0}}]
stop_lines = [{{intersection = 871, group = 2, position = 120.0}}]
"""


@pytest.fixture
def config(tmp_path):
    (tmp_path / "hill.csv").write_text("lat,lon,ele\n48.0,11.0,500\n48.002,11.0,510\n")

    def write(file='"hill.csv"', limit=12.0):
        (tmp_path / "car.toml").write_text(CONFIG.format(file=file, limit=limit))
        return tmp_path / "car.toml"

    return write


def test_a_config_shows_its_road(ecodrive, config):
    road = json.loads(ecodrive("inspect", config(), "--json")[1])
    assert (road["kind"], round(road["length_m"]), road["stop_lines"]) == ("route", 222, 1)
    assert [(one["start_m"], one["speed"]) for one in road["limits"]] == [
        (0, 12),
        (50, 5),
        (80, 12),
    ]
    shown = " ".join(ecodrive("inspect", config())[1].split())
    assert "+4.5 %" in shown
    assert "120.0 871 2 48.001079, 11.000000" in shown


def test_a_route_alone_has_no_limit_and_no_stop_line(ecodrive, config):
    road = json.loads(ecodrive("inspect", config().with_name("hill.csv"), "--json")[1])
    assert (round(road["length_m"]), road["stop_lines"], road["limits"]) == (222, 0, [])


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        ({"limit": 50}, "if that is km/h, write 13.9"),
        ({"file": r'"C:\Users\hill.csv"'}, "backslash"),
        ({"file": r'"maps\track.csv"'}, "backslash"),
        ({"file": r"'maps\hill.csv'"}, "backslash"),
        ({"file": '"~no-such-person/hill.csv"'}, "no such user"),
        ({"file": "{" + "a." * 5000 + "a = 1}"}, "limit of 20 parts"),
        ({"file": "[" * 5000}, "nested too deeply"),
    ],
)
def test_a_slip_is_refused_with_its_real_cause(ecodrive, config, slip, cause):
    status, _, error = ecodrive("inspect", config(**slip))
    assert status == 2
    assert cause in error
