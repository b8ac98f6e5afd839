from runtime.model.beliefs import Position
from runtime.model.envelope import Envelope
from runtime.safety.dilemma_zone import Choice, stop_or_go


def test_a_car_that_already_brakes_hard_does_not_count_on_its_speed_to_beat_the_red():
    car, line, speed, red_in = Position(0.0, -0.5, 0.5), 3.0, 2.0, 2.0
    assert stop_or_go(line, car, speed, 0.0, red_in, Envelope()) is Choice.GO
    assert stop_or_go(line, car, speed, -2.5, red_in, Envelope()) is Choice.STOP
