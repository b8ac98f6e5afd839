"""`compare` on made-up logs such as a car leaves, whose true saving is known."""

import itertools
import json
import random
from dataclasses import replace

import numpy as np
import pytest

from ecodrive.experiments.caveats import caveats
from ecodrive.experiments.comparison import compare
from hil.comparison.estimates import saving
from hil.scenario import load_scenario
from hil.sim import setup_of
from runtime.errors import InputError
from runtime.io.calibration_files import load_calibration
from runtime.io.can.vehicle import load_vehicle
from runtime.io.log.log_header import Header
from runtime.io.log.writer import LogWriter
from runtime.model.route import Route
from runtime.model.samples import GRAVITY

LEVEL = Route([(48.0, 11.0), (48.01, 11.0)])
DOWNHILL = Route(LEVEL.points, heights=[0.0, -0.04 * LEVEL.length])
ELSEWHERE = Route([(49.0, 11.0), (49.01, 11.0)])
STEP = 0.25  # s
STEADY = [(0, 10), (30, 10)]


@pytest.fixture(scope="module")
def header():
    calibration = load_calibration(None)
    setup = replace(setup_of(load_scenario("demo"), calibration), wheel_scale=1.0)
    return Header(setup, load_vehicle("ioniq5"), calibration)


@pytest.fixture
def drive(tmp_path, header):
    numbers = itertools.count()

    def write(force, speeds=STEADY, *, route=LEVEL, engaged=((0, 999),), start=0.0, change=None):
        """The car loses `force` newtons, and 1 kW at rest. `speeds` are points of t and v."""
        number, mass = next(numbers), header.calibration.mass
        chance, setup = random.Random(number), header.setup
        setup = replace(setup, road=replace(setup.road, route=route))
        t = np.arange(0.0, speeds[-1][0] + STEP, STEP)
        v = np.interp(t, *zip(*speeds, strict=True))
        s = start + np.append(0.0, np.cumsum(STEP * (v[1:] + v[:-1]) / 2))
        heights = np.array([route.height_at(x) for x in s])
        joules = force * s + mass * (v**2 / 2 + GRAVITY * heights) + np.cumsum(v == 0) * STEP * 1e3
        with LogWriter(tmp_path / f"{number}.mcap", replace(header, setup=setup)) as log:
            for time, speed, position, used in np.column_stack([t, v, s, joules]).tolist():
                mode = 2 if any(low <= time <= high for low, high in engaged) else 1
                state = {"t": time, "mode": mode, "v": speed, "wheel_speed": speed}
                state |= {"s_est": position + chance.uniform(-2, 2), "battery_kj": used / 1e3}
                log.publish("state", state | (change(time) if change else {}))
        return log.path

    return write


def test_parking_height_and_kinetic_energy_leave_the_saving_as_it_is(drive, ecodrive, tmp_path):
    parks = [(0, 10), (28, 10), (32, 0), (117, 0)]
    first = [drive(force, parks, route=DOWNHILL) for force in (238, 240, 242)]
    second = [drive(force, route=DOWNHILL, engaged=[(5, 99)]) for force in (297, 300, 303)]
    page = tmp_path / "page.html"
    status, out, _ = ecodrive("compare", *first, "--against", *second, "--json", "--out", page)
    result = json.loads(out)
    assert status == 0 and result["saving_percent"] == pytest.approx(20.0, abs=0.3)
    assert 17.0 < result["interval_percent"][0] < 20.0 < result["interval_percent"][1] < 23.0
    assert result["stretch_m"] == pytest.approx([50.0, 299.0], abs=1.0)
    assert result["time_difference_s"] == pytest.approx(1.2, abs=0.3)
    assert f"{result['saving_percent']:.1f} %" in page.read_text(encoding="utf-8")

    assert ecodrive("report", *first, *second, "--out", page)[0] == 0
    for run in (result["runs"][0], result["against"][0]):
        assert f"{run['energy_kj']:.1f} kJ" in page.read_text(encoding="utf-8")


def test_waiting_engaged_at_the_start_counts_wherever_the_car_stands(drive):
    waits = drive(300, [(0, 0), (10, 0), (15, 10), (40, 10)], start=-2.0)
    comparison = compare([waits], [drive(300, [(0, 0), (5, 10), (30, 10)])])
    assert comparison.time_difference.value == pytest.approx(10.0, abs=0.1)
    assert comparison.first[0].energy - comparison.second[0].energy == pytest.approx(10.0, abs=0.3)


def test_the_drivers_own_driving_is_cut_out_and_a_short_stretch_is_told(drive):
    comparison = compare([drive(240, engaged=[(0, 5), (20, 30)])], [drive(300), drive(301)])
    assert comparison.stretch == pytest.approx((200.0, 300.0), abs=1.0)
    assert "0.mcap was engaged for the shortest way" in caveats(comparison)[-1]


def test_the_same_log_again_is_no_second_run(drive):
    one, other = drive(240), drive(300)
    comparison = compare([one] * 3, [other] * 3)
    assert comparison.saving.interval is None
    assert "too few runs: 1 against 1 give no interval" in caveats(comparison)[1]


@pytest.mark.parametrize(
    ("forces", "options", "warning"),
    [
        ((238, 240, 242), {}, None),
        ((250, 295, 340), {}, "its interval includes 0"),
        ((238, 240, 242), {"speeds": [(0, 9), (33, 9)]}, "took 11 % more time"),
        ((238, 240, 242), {"change": lambda time: {"gap": 20.0}}, "differ in having a lead"),
    ],
)
def test_a_doubtful_saving_has_its_warning(drive, forces, options, warning):
    first = [drive(force, **options) for force in forces]
    found = caveats(compare(first, [drive(force) for force in (297, 300, 303)]))
    assert [warning in each for each in found] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"route": ELSEWHERE}, "its route is not that of"),
        ({"engaged": []}, "it was never engaged"),
        ({"start": 400.0}, "it was engaged from 40. to 70. m|it was engaged from 399"),
        (
            {"change": lambda time: {"battery_ok": int(not 9 < time < 15)}},
            "the battery fell silent",
        ),
    ],
)
def test_a_log_that_cannot_be_compared_is_named(drive, options, cause):
    with pytest.raises(InputError, match=rf"1\.mcap: not comparable: ({cause})"):
        compare([drive(240)], [drive(300, **options)])


def test_a_report_of_two_routes_says_so_and_draws_a_map_of_each(drive, ecodrive, tmp_path):
    logs = drive(240), drive(300, route=ELSEWHERE), drive(250)
    assert ecodrive("report", *logs, "--out", tmp_path / "page.html")[0] == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert page.count("<h2>Map</h2>") == 2 and "share no stretch of road" in page


def test_the_interval_holds_the_true_saving_19_times_in_20():
    chance = np.random.default_rng(0)
    found = [saving(chance.normal(80, 2, 4), chance.normal(100, 6, 5)) for _ in range(2000)]
    assert 0.935 < np.mean([each.interval[0] < 20.0 < each.interval[1] for each in found]) < 0.965


def test_pairs_take_out_what_differs_from_one_pair_to_the_next(drive):
    ours, theirs = ([drive(share * force) for force in (200, 300, 400)] for share in (0.95, 1.0))
    assert compare(ours, theirs).saving.interval[0] < 0.0
    assert compare(ours, theirs, paired=True).saving.interval == pytest.approx((5, 5), abs=1.5)
    twice = compare([*ours, ours[0]], [*theirs, theirs[0]], paired=True)
    assert (len(twice.first), len(twice.second), len(twice.repeats)) == (3, 3, 2)
    with pytest.raises(InputError, match="as many logs on each side"):
        compare(ours, theirs[:2], paired=True)


def test_the_time_that_differs_is_priced(drive):
    slower = compare([drive(300, [(0, 8), (37.5, 8)])], [drive(300)])
    assert slower.saving.value == pytest.approx(0.0, abs=1.0)
    assert slower.saving_at_equal_time.value < -5.0
