"""The stopping rule, by hand. At 10 m/s this car needs 20 m to react and 20 m to brake."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from runtime.model.envelope import Envelope
from runtime.safety.stopping import Motion, motion_of

DIP = 0.843441952  # m, at 2.5 m/s²
ENVELOPE = Envelope(reaction_time=2.0, braking=2.5)
STEADY = [0.0] * 200


def test_the_way_to_rest_allows_for_slip_and_for_a_dip_in_the_braking():
    assert motion_of(10.0, 0.0, STEADY, ENVELOPE).needed == pytest.approx(40.602 + DIP)


@pytest.mark.parametrize(
    ("speed", "acceleration", "dip"),
    [
        (1.0, 0.0, 0.0),
        (2.0, 0.0, 0.5 * DIP),
        (1.0, 0.5, 0.5 * DIP),
        (2.0, -1.0, 0.5 * DIP),
        (9.0, 0.0, DIP),
    ],
)
def test_the_dip_counts_by_the_highest_speed_that_the_car_can_reach(speed, acceleration, dip):
    needed = motion_of(speed, acceleration, [acceleration] * 100, ENVELOPE).needed
    assert needed == pytest.approx(ENVELOPE.stopping_distance(1.01 * speed, acceleration) + dip)


@pytest.mark.parametrize(
    ("acceleration", "acting", "most", "least"),
    [
        (1.0, [], 1.0, 0.0),
        (-1.0, [], 0.0, -1.0),
        (0.0, [2.0] + [0.0] * 99, 2.0, 0.0),
        (0.0, [-2.0] + [0.0] * 99, 0.0, -2.0),
        (0.0, [2.0, -2.0] + [0.0] * 100, 0.0, 0.0),
        (-3.0, [-3.5] * 100, -2.5, -3.5),  # no more braking is counted on than the envelope's
    ],
)
def test_the_car_may_do_what_it_does_or_was_asked_within_the_reaction_time(
    acceleration, acting, most, least
):
    assert motion_of(10.0, acceleration, STEADY + acting, ENVELOPE)[:4] == (
        *(10.0, most, least, ENVELOPE),
    )


@pytest.mark.parametrize(("speed", "asked", "most"), [(0.09, 0, 1), (0.1, 0, 0), (0, 1.5, 1.5)])
def test_a_car_at_rest_needs_the_room_for_a_launch(speed, asked, most):
    assert motion_of(speed, 0.0, [asked] * 100, ENVELOPE).most == most


@pytest.mark.parametrize(
    ("speed", "least", "kept"), [(10.0, 1.0, 10.0), (10.0, -2.0, 6.0), (1.0, -2.0, 0.0)]
)
def test_the_speed_that_is_kept_counts_braking_on_its_way_but_no_speeding_up(speed, least, kept):
    assert Motion(speed, 2.0, least, ENVELOPE, 0.0).kept_speed == kept


@pytest.mark.parametrize(
    ("speed", "most", "slack", "ceiling"),
    [
        (10.0, 0.0, -5.0, -3.5),
        (10.0, 0.0, 0.0, -3.5),
        (10.0, 0.0, 0.3, -2.8),
        (10.0, 0.0, 3.0, 3.5),
        (10.0, 1.0, 1.8, 0.0),
        (0.0, 0.0, 0.075, -1.75),
    ],
)
def test_the_ceiling_falls_to_full_braking_as_the_slack_runs_out(speed, most, slack, ceiling):
    assert Motion(speed, most, 0.0, ENVELOPE, 0.0).ceiling(slack) == pytest.approx(ceiling)


@given(st.floats(0, 30), st.floats(-2.5, 2), st.floats(0, 30), st.floats(0.5, 8))
def test_the_closing_distance_is_the_most_that_a_stop_takes_off_the_gap(
    speed, acceleration, lead_speed, lead_braking
):
    found = ENVELOPE.closing_distance(speed, acceleration, lead_speed, lead_braking)
    closed = most = 0.0
    for step in range(3000):
        change = acceleration if step < 200 else -2.5
        later = max(speed + 0.01 * change, 0.0), max(lead_speed - 0.01 * lead_braking, 0.0)
        closed += 0.005 * (speed + later[0] - lead_speed - later[1])
        (speed, lead_speed), most = later, max(most, closed)
    assert max(found, 0.0) == pytest.approx(most, abs=0.02)


def test_a_lead_that_is_stated_to_brake_gently_counts_as_braking_as_hard_as_we_do():
    assert Envelope(lead_braking=2.0).with_braking(3.0).lead_braking == 3.0
    assert Envelope().with_braking(3.0) == Envelope(braking=3.0)


@pytest.mark.parametrize(("owed", "most"), [(-2.0, -1.5), (2.0, 2.0)])
def test_braking_on_its_way_counts_only_as_far_as_it_is_sure(owed, most):
    motion = motion_of(10.0, -3.0, [owed], Envelope(), sure=0.75)
    assert motion.most == most
