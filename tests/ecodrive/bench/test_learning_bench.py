import numpy as np
import pytest

from ecodrive.bench.learning import tables
from ecodrive.bench.learning.recordings import Half
from ecodrive.bench.learning.trials import FURTHER_BACK, LEARNED, NO_DATA, Score
from ecodrive.bench.optimum.hindsight import least_cost
from hil.scenario import Scenario
from hil.tables.traffic import LightSettings
from runtime.control.objective import prices
from runtime.errors import InputError
from runtime.io.calibration_files import load_calibration


def score(energy, gap=30.0, time=(100.0, 100.0)):
    energy, time = np.resize(energy, 2), np.array(time)
    return Score(energy, time, energy + time, np.full(2, gap), np.zeros(2), np.full(2, 100.0))


def test_a_saving_that_a_wider_gap_gives_anyway_is_not_counted_as_learned():
    scores = {NO_DATA: score(120.0, 30.0), FURTHER_BACK: score(100.0, 50.0)}
    assert tables.loss_without_data(scores | {LEARNED: score(110.0, 40.0)}).value == pytest.approx(
        0
    )
    assert tables.loss_without_data(scores | {LEARNED: score(100.0, 40.0)}).value == pytest.approx(
        10
    )


def test_only_corridors_with_equal_arrival_count_towards_the_target():
    scores = {LEARNED: score(97.0), "hierarchical": score((100.0, 200.0), time=(101.0, 60.0))}
    target = tables.in_corridors(scores).targets[0]
    assert target.measured.startswith("3.0 ") and not target.met


def test_hindsight_cruises_at_the_pace_through_a_green_and_pays_for_a_red():
    priced = prices(load_calibration().stage_cost, 12.0)

    def cost(offset):
        road = Scenario(15.0, 12.0, 12.0, lights=(LightSettings(150.0, 60.0, 3.0, 25.0, offset),))
        return least_cost(road, priced, 300.0, 55.0)

    power = Scenario(15.0, 12.0).vehicle.powertrain.battery_power(12.0, 0.0) + priced.time
    assert cost(0.0) == pytest.approx(25.0 * power, rel=0.005)
    assert cost(63.0) > cost(0.0) + 15.0 * priced.time


def test_nothing_that_is_held_out_is_learned_from(shared_data, tmp_path):
    seen, unseen = Half(shared_data, held_out=False), Half(shared_data, held_out=True)
    assert not {trip.tobytes() for trip in seen.trips()} & {t.tobytes() for t in unseen.trips()}
    assert seen.antwerp(1) != unseen.antwerp(1)
    assert seen.oregon(227, tmp_path).read_text() != unseen.oregon(227, tmp_path).read_text()
    with pytest.raises(InputError, match="lacks the recordings in antwerp"):
        Half(tmp_path, held_out=True)
