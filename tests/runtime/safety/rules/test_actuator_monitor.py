import pytest

from hil.tables.road import RoadShape, shaped_route
from runtime.model.beliefs import ActuatorEstimate
from runtime.model.envelope import Envelope
from runtime.model.setup import Actuator
from runtime.safety.actuator_monitor import ActuatorMonitor
from runtime.safety.events import Event
from runtime.safety.history import History

LEVEL = shaped_route(RoadShape(), 1000.0)
SOUND = ActuatorEstimate()
ACTUATOR = Actuator(delay=0.2, lag=0.3)


def road(first, then):
    """Over a chord of 30 m, the change shows from 485 m, and in full from 515 m."""
    return shaped_route(RoadShape(((0.0, first), (499.9, first), (500.0, then))), 1000.0)


def assessed(
    *estimates, braking=False, route=LEVEL, position=0.0, speed=10.0, nominal=None, times=40
):
    """Each estimate holds for 4 s, unless `times` says otherwise."""
    monitor = ActuatorMonitor(nominal or Envelope(), route, ACTUATOR)
    for estimate in (each for each in estimates for _ in range(times)):
        monitor.assess(estimate, position, speed, braking=braking)
    return monitor


@pytest.mark.parametrize(
    ("estimate", "counted", "likely"),
    [
        (SOUND, 3.4, 3.4),
        (ActuatorEstimate(1.25, 0.02), 3.4, 3.4),
        (ActuatorEstimate(1.0, 0.075), 2.74375, 3.4),  # the drive alone leaves a sigma of 0.094
        (ActuatorEstimate(0.968, 0.075), 2.56875, 3.288),  # and alone, it shows 0.95
        (ActuatorEstimate(1.032, 0.075), 2.85575, 3.4),
        (ActuatorEstimate(1.2, 0.125), 2.525, 3.4),
        (ActuatorEstimate(1.0, 0.2), 2.525, 3.4),  # unproven
        (ActuatorEstimate(0.7, 0.05), 2.35, 2.35),  # no sound actuator, so the estimate counts
        (ActuatorEstimate(1.0, 0.0, 0.5), 2.9, 2.9),
        (ActuatorEstimate(0.8, 0.0, -0.5), 2.7, 3.2),  # a climb may end, so it is not counted on
        (ActuatorEstimate(0.3, 0.0, 1.5), 0.8, 0.8),
    ],
)
def test_the_braking_that_is_counted_on_is_what_is_proven(estimate, counted, likely):
    monitor = assessed(estimate)
    assert monitor.envelope.braking == pytest.approx(counted)
    assert (monitor.likely.braking, monitor.likely.reaction_time) == pytest.approx((likely, 0.5))
    planning = monitor.planning_envelope(estimate.offset, 0.0, 10.0)
    assert planning == monitor.envelope.for_planning(10.0)


def test_at_first_it_counts_on_the_weakest_sound_actuator_or_on_a_weaker_calibration():
    assert assessed().envelope == Envelope(braking=pytest.approx(2.525))
    assert (assessed().share, assessed().likely) == (1.0, Envelope(reaction_time=0.5))
    weak = ActuatorMonitor(Envelope(), LEVEL, Actuator(0.2, 0.3, gain=0.6))
    assert weak.envelope.braking == pytest.approx(2.0)


def test_a_gain_is_proven_only_once_it_has_held_for_four_seconds():
    assert assessed(SOUND, times=39).envelope.braking == pytest.approx(2.525)
    doubted = SOUND, SOUND, SOUND, ActuatorEstimate(1.0, 0.2), SOUND, SOUND, SOUND
    assert assessed(*doubted, times=13).envelope.braking == pytest.approx(2.525)


def test_a_proof_stands_until_the_estimate_falls_below_it():
    proof, vague = ActuatorEstimate(0.95, 0.0), ActuatorEstimate(1.0, 0.125)
    assert assessed(proof, vague).envelope.braking == pytest.approx(3.225)
    assert assessed(proof, vague._replace(gain=0.9)).envelope.braking == pytest.approx(3.05)


def test_a_slope_that_comes_off_the_braking_lengthens_the_dip_too():
    envelope = assessed(ActuatorEstimate(0.75, 0.0, 0.785)).envelope
    assert envelope.hand_over_distance(5.0) == pytest.approx(3.1, abs=0.01)


def test_it_keeps_to_a_profile_that_allows_less_braking():
    gentle = Envelope(braking=0.5, min_request=-0.6)
    assert assessed(ActuatorEstimate(0.5), nominal=gentle).envelope == gentle


@pytest.mark.parametrize(
    ("route", "position", "speed", "guard", "plan"),
    [
        (road(0.0, -0.1), 350.0, 10.0, 3.4, 3.4),
        (road(0.0, -0.1), 400.0, 10.0, 3.4, 2.419),  # plans look 8 s further
        (road(0.0, -0.1), 435.0, 10.0, 3.4, 2.419),
        (road(0.0, -0.1), 480.0, 10.0, 2.419, 2.419),
        (road(0.0, -0.1), 400.0, 22.0, 2.419, 2.419),
        (road(0.0, -0.1), 900.0, 0.0, 2.419, 2.419),
        (road(0.05, 0.05), 490.0, 10.0, 3.4, 3.4),
        (road(0.05, -0.1), 490.0, 10.0, 1.9285, 1.9285),  # the maker still pushes for the climb
        (road(0.05, 0.0), 520.0, 10.0, 2.9095, 2.9095),
        (road(0.05, 0.0), 570.0, 10.0, 3.4, 3.4),  # until it has unlearned it
        (road(-0.1, 0.0), 540.0, 20.0, 3.4, 3.4),  # a descent that lies behind does not count
    ],
)
def test_the_road_on_the_way_to_rest_comes_off_the_braking(route, position, speed, guard, plan):
    monitor = assessed(SOUND, route=route, position=position, speed=speed)
    assert monitor.envelope.braking == pytest.approx(guard, abs=1e-3)
    assert monitor.planning_envelope(0.0, position, speed).braking == pytest.approx(plan, abs=1e-3)


def test_a_descent_lengthens_the_way_to_rest_and_so_brings_a_steeper_one_within_it():
    grades = ((0.0, -0.1), (499.9, -0.1), (500.0, -0.2))
    monitor = assessed(SOUND, route=shaped_route(RoadShape(grades), 1000.0), position=390, speed=20)
    assert monitor.envelope.braking == pytest.approx(1.438)


def test_the_measured_offset_counts_where_it_is_more_than_the_roads_pull():
    for offset, braking in ((0.5, 2.419), (1.2, 2.2)):
        monitor = assessed(SOUND._replace(offset=offset), route=road(-0.1, -0.1), position=100.0)
        assert monitor.envelope.braking == pytest.approx(braking)


def test_only_the_brakes_themselves_can_disprove_a_weakness():
    weak = ActuatorEstimate(0.75, 0.05)
    assert assessed(weak, SOUND).envelope.braking == pytest.approx(2.7)
    assert assessed(weak, SOUND, braking=True).envelope.braking == 3.4
    assert assessed(ActuatorEstimate(1.2), braking=True).share == 1.0


@pytest.mark.parametrize(
    ("gain", "events", "speed_share"),
    [
        (0.87, [], 1.0),
        (0.81, [Event.WEAK_BRAKES], 0.9),
        (0.55, [Event.WEAK_BRAKES], 0.742),
        (0.54, [Event.WEAK_BRAKES, Event.NOT_FOLLOWING], 0.742),
    ],
)
def test_weak_brakes_warn_and_slow_the_car_and_failed_ones_hand_it_over(gain, events, speed_share):
    monitor = assessed(ActuatorEstimate(gain))
    assert monitor.events(active=True) == events
    assert monitor.events(active=False) == events[:1]
    assert monitor.speed_share == pytest.approx(speed_share, abs=1e-3)


@pytest.mark.parametrize(("gain", "forgiven", "share"), [(0.55, False, 0.55), (0.54, True, 0.75)])
def test_failed_brakes_get_another_chance(gain, forgiven, share):
    monitor = assessed(ActuatorEstimate(gain))
    assert (monitor.forgive(), monitor.share) == (forgiven, share)
    assert monitor.planning_envelope(0.0, 0.0, 0.0).braking == pytest.approx(3.5 * share - 0.1)


def history_of(*requests):
    history = History()
    for request in requests:
        history.add_request(request, SOUND, 10.0)
    return history


def compared(history, *accelerations, speed=10.0, reaction_time=1.0):
    monitor = ActuatorMonitor(Envelope(reaction_time), LEVEL, ACTUATOR)
    for acceleration in accelerations:
        monitor.compare(history, speed, acceleration)
    return monitor.events(active=True)


@pytest.mark.parametrize(
    ("request_", "acceleration", "speed", "events"),
    [
        (-2.5, -0.37, 10.0, [Event.NO_BRAKING]),
        (-2.5, -0.375, 10.0, [Event.NOT_FOLLOWING]),
        (-2.49, 0.0, 10.0, [Event.NOT_FOLLOWING]),
        (-2.0, -0.19, 10.0, [Event.NOT_FOLLOWING]),
        (-2.0, -0.21, 10.0, []),
        (-1.5, 2.0, 10.0, [Event.NOT_FOLLOWING]),
        (-1.49, 2.0, 10.0, []),
        (-3.5, 0.0, 3.01, [Event.NO_BRAKING]),
        (-3.5, 0.0, 3.0, [Event.NOT_FOLLOWING]),  # it may be a dip, so the brakes stay on
        (-3.5, 0.0, 1.01, [Event.NOT_FOLLOWING]),
        (-3.5, 0.0, 1.0, []),
        (0.7, 0.0, 0.0, [Event.SLUGGISH]),
        (0.69, 0.0, 0.0, []),
        (2.0, 0.59, 10.0, [Event.SLUGGISH]),
        (2.0, 0.6, 10.0, []),
    ],
)
def test_what_the_car_does_is_held_against_the_request(request_, acceleration, speed, events):
    assert compared(history_of(*[request_] * 60), *[acceleration] * 4, speed=speed) == events


def test_a_finding_needs_the_request_to_have_settled_and_four_comparisons_in_a_row():
    hard = history_of(0.0, *[-3.5] * 60)
    assert compared(hard, 0.0, 0.0, 0.0, 0.0) == [Event.NO_BRAKING]
    assert compared(hard, -3.5, 0.0, 0.0, 0.0) == []
    assert compared(hard, 0.0, 0.0, None, 0.0, 0.0, 0.0) == []
    assert compared(history_of(0.0, *[-3.5] * 59), 0.0, 0.0, 0.0, 0.0) == []
    assert compared(history_of(0.0, *[2.0] * 59), 0.0, 0.0, 0.0, 0.0) == []
    assert compared(hard, 0.0, 0.0, 0.0, 0.0, reaction_time=2.0) == []
    assert compared(history_of(0.0, -3.5), *[0.0] * 4, reaction_time=0.0) == [Event.NO_BRAKING]


@pytest.mark.parametrize(
    ("request_", "offset", "speed", "acting"),
    [
        (1.0, -0.5, 1.0, 0.3),
        (2.0, -0.5, 0.99, 1.6),  # what holds a car back at its launch is not counted on
        (1.0, 0.5, 0.5, 1.3),
        (-1.0, 0.0, 0.1, -0.8),
        (-1.0, 0.0, 0.09, 0.0),
    ],
)
def test_the_history_holds_what_each_request_should_give(request_, offset, speed, acting):
    history = History()
    history.add_request(request_, ActuatorEstimate(0.8, 0.0, offset), speed)
    assert history.requests == [0.0] * 249 + [request_]
    assert history.acting == [0.0] * 249 + [pytest.approx(acting)]


def test_what_the_driver_does_acts_on_the_car_but_is_no_request_of_ours():
    history = history_of(0.5, 0.6, 0.7)
    assert history.cycles_driven == 3
    assert history.expected(0.04) == (0.6, 0.7)
    assert history.expected(0.08) == (0.0, 0.5, 0.6, 0.7)
    history.add_driver(2.0, 10.0)
    assert (history.requests[-1], history.acting[-1], history.cycles_driven) == (0.0, 2.0, 0)
    assert history.expected(0.04) == (0.0, 0.0)
    for _ in range(246):
        history.add_driver(0.0, 10.0)
    assert history.requests[:2] == history.acting[:2] == [0.5, 0.6]
