import pytest

from hil.tables.road import RoadShape, shaped_route
from runtime.model.beliefs import ActuatorEstimate
from runtime.model.envelope import Envelope
from runtime.safety.actuator_monitor import ActuatorMonitor
from runtime.safety.events import Event
from runtime.safety.history import History

LEVEL = shaped_route(RoadShape(), 1000.0)
# Over a chord of 30 m, this descent of 10 % shows in full from 515 m.
DESCENT = shaped_route(RoadShape(((0.0, 0.05), (499.9, 0.05), (500.0, -0.1))), 1000.0)
SOUND = ActuatorEstimate()


def assessed(*estimates, braking=False, route=LEVEL, position=0.0, nominal=None):
    monitor = ActuatorMonitor(nominal or Envelope(), route)
    for estimate in estimates:
        monitor.assess(estimate, position, braking=braking)
    return monitor


@pytest.mark.parametrize(
    ("estimate", "guard", "plan"),
    [
        (SOUND, 3.4, 3.2),
        (ActuatorEstimate(1.25, 0.02), 3.4, 3.2),
        (ActuatorEstimate(0.8, 0.02), 2.7, 2.5),
        (ActuatorEstimate(1.0, 0.125), 3.4, 2.5),  # unproven
        (ActuatorEstimate(1.0, 0.0, 0.5), 2.9, 2.7),
        (ActuatorEstimate(0.8, 0.0, -0.5), 2.7, 2.5),  # a climb may end, so it is not counted on
        (ActuatorEstimate(0.3, 0.0, 1.5), 0.8, 0.6),
    ],
)
def test_the_braking_that_is_counted_on(estimate, guard, plan):
    monitor = assessed(estimate)
    assert monitor.envelope.braking == pytest.approx(guard)
    assert monitor.planning_envelope(estimate, 0.0).braking == pytest.approx(plan)


def test_it_keeps_to_a_profile_that_allows_less_braking():
    gentle = Envelope(braking=0.5, min_request=-0.6)
    fresh = ActuatorMonitor(gentle, LEVEL)
    assert (fresh.envelope, fresh.share) == (gentle, 1.0)
    assert assessed(ActuatorEstimate(0.5), nominal=gentle).envelope == gentle


def test_a_descent_counts_from_125_m_before_it_and_for_plans_from_250_m():
    def braking(position):
        monitor = assessed(SOUND, route=DESCENT, position=position)
        return monitor.envelope.braking, monitor.planning_envelope(SOUND, position).braking

    assert braking(234.0) == pytest.approx((3.4, 3.2))
    assert braking(265.0) == pytest.approx((3.4, 2.219))
    assert braking(359.0) == pytest.approx((3.4, 2.219))
    assert braking(390.0) == pytest.approx((2.419, 2.219))
    assert braking(380.0)[0] == pytest.approx(2.91, abs=0.01)


def test_the_descent_is_looked_up_again_as_the_car_moves():
    monitor = assessed(SOUND, route=DESCENT, position=377.5)
    before = monitor.envelope.braking
    monitor.assess(SOUND, 390.0, braking=False)
    assert monitor.envelope.braking == before
    monitor.assess(SOUND, 390.1, braking=False)
    assert monitor.envelope.braking == pytest.approx(2.419)


def test_only_the_brakes_themselves_can_disprove_a_weakness():
    weak = ActuatorEstimate(0.75, 0.05)
    monitor = assessed(weak, SOUND)
    assert monitor.envelope.braking == pytest.approx(2.7)
    assert monitor.planning_envelope(SOUND, 0.0).braking == pytest.approx(2.5)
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


def history_of(*requests):
    history = History()
    for request in requests:
        history.add_request(request, SOUND, 10.0)
    return history


def compared(history, *accelerations, speed=10.0, reaction_time=1.0):
    monitor = ActuatorMonitor(Envelope(reaction_time), LEVEL)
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
        (-3.5, 0.0, 1.01, [Event.NO_BRAKING]),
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
