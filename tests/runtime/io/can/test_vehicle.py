import pickle
import random

import pytest

from runtime.errors import InputError
from runtime.io.can.vehicle import load_vehicle, vehicle_from_text


def test_only_a_profile_with_a_request_can_send(ioniq5):
    rav4 = load_vehicle("rav4")
    assert (ioniq5.can_send, ioniq5.fd, rav4.can_send, rav4.fd) == (True, True, False, False)


def test_a_vehicle_can_be_sent_to_another_process(ioniq5):
    copy = pickle.loads(pickle.dumps(ioniq5))
    assert copy.request.protection is copy.protection[copy.request.message]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("WHEELS.Speed1", "WHEELS.Sped1", r'\[wheel_speed\]: .*"Sped1"; did you mean "Speed1"'),
        ("BRAKES.DriverBraking", "BRAKE.DriverBraking", r'\[brake\]: .*did you mean "BRAKES"'),
        ("POWERTRAIN.Gear", "Gear", r'"MESSAGE.SIGNAL"; .*POWERTRAIN\.Gear'),
        ('name = "ioniq5"', 'name = "Òèíà"', "plain ASCII"),
        ("[gear]", "[gears]", 'no key "gears"; did you mean "gear"'),
        ('[brake]\nsignal = "BRAKES.DriverBraking"', "", r"needs \[brake\] too"),
        ("values = [5]", "values = [9]", "Gear cannot carry 9"),
        ("values = [5]", "above = 7", "would never hold"),
        ("values = [5]", "values = []", "would never hold"),
        ("values = [5]", "below = 8", "would always hold"),
        ('511.96875] "km/h"', '511.96875] "rpm"', r'unit is "rpm"; under \[units\]'),
        ("[radar]", '[units]\n"WHEELS.Speed" = "mph"\n[radar]', r"\[units\]: .*no signal"),
        ("BO_ 160 WHEELS: 24", "BO_ 160 WHEELS: 8", "runs past the end of its message"),
        ("(0.03125,0)", "(0,0)", "has the scale 0"),
        ('"hyundai-fd"', '"hyundai"', 'did you mean "hyundai-fd"'),
        ('"hyundai-fd"', '"xor"', "fills 8 aligned bits"),
        ("min_acceleration = -3.5", "min_acceleration = -6", "from -3.5 to -2 m/s²"),
        ("128|11@1+ (0.01,-10.23)", "128|11@1+ (0.01,-1.23)", "cannot carry -3.5"),
        ("128|11@1+ (0.01,-10.23)", "128|11@1+ (0.01,-10.235)", "cannot carry 0"),
        ("GapBars = 2", "Acceleration = 2", "would overwrite Acceleration"),
        ("GapBars = 2", "Counter = 2", "would overwrite Counter"),
        ("Mode = 1, JerkDown = 5.0", "JerkDown = 1.0", "cannot tell them apart"),
        ("RADAR_LEAD.Gap", "CRUISE_REQUEST.ObjectDistance", "no input can be read from it"),
        ("[battery]", '[battery]\nvoltage = "A.B"', 'either "power", or "voltage" and "current"'),
        ("BO_ 426 BUTTONS_ALT", "BO_ 426 BUTTONS", "write 0x1AA or 0x1CF"),
    ],
)
def test_a_mistake_gets_one_message_that_names_it(edited, old, new, message):
    with pytest.raises(InputError, match=message):
        edited(old, new)


def test_a_wrong_missing_or_broken_dbc_is_named(ioniq5, tmp_path):
    profile, dbc = tmp_path / "car.toml", tmp_path / "ioniq5.dbc"
    profile.write_text(ioniq5.profile_text, encoding="utf-8")
    with pytest.raises(InputError, match=r"ioniq5\.dbc: cannot be read"):
        load_vehicle(profile)
    dbc.write_text("time,speed\n0,1\n")
    with pytest.raises(InputError, match=r"ioniq5\.dbc: is not a valid DBC file"):
        load_vehicle(profile)
    dbc.write_text(load_vehicle("rav4").dbc_text.replace("WHEELS", "AXLES"))
    with pytest.raises(InputError, match=r"car\.toml: .*is it the right DBC\?"):
        load_vehicle(profile)
    with pytest.raises(InputError, match="give the TOML profile"):
        load_vehicle(dbc)


def test_an_unknown_name_suggests_a_built_in_vehicle():
    with pytest.raises(InputError, match='did you mean "ioniq5"'):
        load_vehicle("ionic5")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_a_dbc_may_come_from_windows(ioniq5, tmp_path, encoding):
    (tmp_path / "car.toml").write_text(ioniq5.profile_text, encoding="utf-8")
    text = ioniq5.dbc_text.replace("m/s^2", "m/s²")
    (tmp_path / "ioniq5.dbc").write_text(text, encoding=encoding, newline="\r\n")
    assert load_vehicle(tmp_path / "car.toml").request.templates == ioniq5.request.templates


def test_no_slip_of_the_keyboard_gives_a_traceback(ioniq5):
    chance, refused = random.Random(3), 0
    for attempt in range(120):
        texts = [ioniq5.profile_text, ioniq5.dbc_text]
        text = texts[attempt % 2]
        place = chance.choice([index for index, one in enumerate(text) if one.isdigit()])
        slip = chance.choice(["", "0", "-", "99", "e999", ".", '"', "9" * 30])
        texts[attempt % 2] = text[:place] + slip + text[place + 1 :]
        try:
            vehicle_from_text(*texts)
        except InputError:
            refused += 1
    assert 20 < refused < 120
