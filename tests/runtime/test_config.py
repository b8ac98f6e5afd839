import re
import shutil
from pathlib import Path

import pytest

from runtime.config.prepare import prepare
from runtime.config.schema import load_config
from runtime.errors import InputError
from runtime.io.can.vehicle import BUILT_IN

EXAMPLE = (Path(__file__).resolve().parents[2] / "docs" / "car.example.toml").read_text()
TRACK = '<gpx><rte><rtept lat="48" lon="11"/><rtept lat="48.005" lon="11"/></rte></gpx>'


@pytest.fixture
def config(tmp_path):
    """Writes the example with one change, and with ports that are not there."""

    def write(old="", new=""):
        assert old in EXAMPLE
        text = EXAMPLE.replace(old, new, 1).replace("/dev/ttyACM0", "no-receiver")
        text = text.replace('"socketcan"', '"slcan"').replace('"can0"', f'"{tmp_path}/no-adapter"')
        (tmp_path / "track.gpx").write_text(TRACK)
        (tmp_path / "car.toml").write_text(text)
        return tmp_path / "car.toml"

    return write


def prepared(path, armed=True):
    return prepare(load_config(path), path, armed=armed)


def test_the_example_gives_the_road_that_it_describes(config):
    road = prepared(config()).setup.road
    assert [(limit.start, limit.speed) for limit in road.limits] == [
        (0, 13.9),
        (300, 8),
        (380, 13.9),
    ]
    assert [(line.position, line.intersection) for line in road.stop_lines] == [(120.0, 1)]
    assert road.route.length == pytest.approx(556, abs=1)


def test_the_commented_values_in_the_example_are_the_defaults(config):
    path = config()
    plain = load_config(path)
    optional = r"^# (?!.*HOST|sample|listen|calibration|solver|reaction|cross_by|folder)(\w+ = )"
    path.write_text(re.sub(optional, r"\1", path.read_text(), flags=re.MULTILINE))
    assert path.read_text().count("\nport = ") == 2
    assert load_config(path) == plain


@pytest.mark.parametrize("place", ["# reaction_time = 1.0", "require_radar = true"])
def test_the_reaction_time_is_stated_in_safety_or_at_the_top(config, place):
    assert prepared(config(place, "reaction_time = 0.7")).setup.envelope.reaction_time == 0.7


def test_two_different_reaction_times_are_refused(config):
    path = config("# reaction_time = 1.0", "reaction_time = 0.7")
    path.write_text("reaction_time = 0.9\n" + path.read_text())
    with pytest.raises(InputError, match="given twice"):
        load_config(path)


def test_the_radars_range_and_the_leads_braking_reach_the_setup(config):
    assert prepared(config("# radar_range = 150.0", "radar_range = 60")).setup.radar_range == 60.0
    envelope = prepared(config("# lead_braking = 8.0", "lead_braking = 4")).setup.envelope
    assert envelope.lead_braking == 4.0


def test_by_default_nothing_listens_beyond_loopback_and_the_battery_is_not_polled(config):
    loaded = load_config(config())
    assert (loaded.v2x.host, loaded.telemetry.address) == ("127.0.0.1", "tcp://127.0.0.1:9872")
    assert not loaded.battery_poll


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("# baudrate = 115_200", "baud_rate = 9600", 'did you mean "baudrate"'),
        ('"socketcan"', '"soketcan"', 'did you mean "socketcan"'),
        ('"ioniq5"', '"ioniq"', 'did you mean "ioniq5"'),
        ('"ioniq5"', '"rav4"', "can only listen"),
        ("speed_limit = 13.9", "speed_limit = 50", "must be from 0.1 to 45 m/s"),
        ("speed_limit = 13.9", "speed_limit = 40", "does not fit: it covers speeds"),
        ("# bound = 3.0", "bound = 30", "does not fit: it allows for GNSS errors"),
        ("flow_speed = 9.0", "flow_speed = 15", "cannot be above speed_limit"),
        ("# reaction_time = 1.0", "reaction_time = 0.2", "raise it to at least"),
        ("position = 120.0", "position = 1200.0", "position must be on the route"),
        ('port = "/dev/ttyACM0"', "", '[gnss] needs the key "port"'),
        ('"track.gpx"', '"gone.gpx"', "gone.gpx"),
        ('# calibration = "calibration"', 'calibration = "gone"', "gone: holds no"),
        ('# address = "tcp://127.0.0.1:9872"', 'address = "9872"', "must be written like"),
    ],
)
def test_a_mistake_gets_one_message_and_exit_status_2(config, ecodrive, old, new, cause):
    path = config(old, new)
    status, out, err = ecodrive("run", path, "--arm")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert not (path.parent / "logs").exists()


def test_another_car_may_listen_on_the_shipped_calibration_but_not_drive(config, tmp_path):
    shutil.copy(BUILT_IN["ioniq5"].with_suffix(".dbc"), tmp_path)
    profile = BUILT_IN["ioniq5"].read_text().replace('name = "ioniq5"', 'name = "van"')
    (tmp_path / "van.toml").write_text(profile.replace("= -3.5", "= -2.5"))
    path = config('"ioniq5"', '"van.toml"')
    assert prepared(path, armed=False).setup.envelope.braking == pytest.approx(2.4)
    with pytest.raises(InputError, match='learned for the vehicle "ioniq5", not "van"'):
        prepared(path, armed=True)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"socketcan"', '"gs_usb"', "speaks CAN FD, and python-can's gs_usb is for classic CAN"),
        ("# listen_only = false", "listen_only = true", "nothing can be sent"),
        ("# sample_point = 0.8", "sample_point = 80", "from 0.5 to 0.95 of a bit"),
        ('"ioniq5"', '"ioniq5-stock"', r"give \[radar\] a bus on which it is still heard"),
        ('"ioniq5"', '"rav4-drive"', r"require_radar is on, but .* has no \[radar\]"),
        ('"/dev/ttyACM0"', '"tcp://127.0.0.1:2000"', 'give a network address as "address"'),
        ('port = "/dev/ttyACM0"', 'address = "127.0.0.1:2000"', "tcp://HOST:PORT"),
        ('"ioniq5"', '"~nobody-here/car.toml"', "no such user"),
    ],
)
def test_equipment_that_cannot_serve_an_armed_drive_is_named(config, old, new, cause):
    with pytest.raises(InputError, match=cause):
        prepared(config(old, new))


def test_the_stock_lead_needs_no_second_bus_in_shadow_mode(config):
    header = prepared(config('"ioniq5"', '"ioniq5-stock"'), armed=False)
    assert header.setup.require_radar and header.vehicle.radar_shares_the_request_id


def test_the_radars_view_reaches_the_core(config):
    assert prepared(config("# radar_view = 10.0", "radar_view = 45")).setup.radar_view == 45.0
