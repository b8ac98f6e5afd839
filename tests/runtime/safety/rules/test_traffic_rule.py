"""Vehicles ahead, by hand. This car needs 40 m at 10 m/s, and the onset is 1.5 m."""

import math

import pytest

from runtime.estimation.lead import Ahead, Sighting
from runtime.model.beliefs import Lead
from runtime.model.envelope import Envelope
from runtime.safety.events import Event
from runtime.safety.stopping import Motion
from runtime.safety.traffic_rule import Limit, TrafficRule

ENVELOPE = Envelope(reaction_time=2.0, braking=2.5)
MOTION = Motion(10.0, 0.0, 0.0, ENVELOPE, 40.0)
LIKELY = Envelope(reaction_time=0.5, braking=3.0)


def ahead(*lead, last_seen=None, sighting=Sighting.SEEN, born=1.0, confirmed=True, missed=False):
    return Ahead(Lead(*lead), Lead(*last_seen or lead), sighting, born, confirmed, missed)


def following(lead_braking=8.0):
    """A rule that has had the room behind the lead that was born at 1 s."""
    rule = TrafficRule(lead_braking)
    rule.for_lead(ahead(100.0, 10.0), MOTION, LIKELY)
    return rule


def limit(lead, rule=None, motion=MOTION):
    return (rule or following()).for_lead(lead, motion, LIKELY)


@pytest.mark.parametrize(("gap", "ceiling"), [(30.0, -3.5), (38.0, -3.5), (39.5, 0.0), (41, 3.5)])
def test_it_keeps_the_room_to_stop_behind_the_leads_hardest_stop(gap, ceiling):
    found = limit(ahead(gap, 8.0))
    assert (found.ceiling, found.events) == (pytest.approx(ceiling), ())


def test_an_empty_road_sets_no_limit():
    assert limit(None) == Limit(math.inf, math.inf, ())


def test_in_a_dropout_the_lead_counts_as_last_seen_with_a_sharper_onset():
    assert limit(ahead(60.0, 8.0, last_seen=(38.25, 8.0), missed=True)).ceiling == -1.75
    assert limit(ahead(60.0, 8.0, last_seen=(38.75, 8.0))).ceiling == -1.75


@pytest.mark.parametrize("sighting", [Sighting.TURNED_OFF, Sighting.LOST, Sighting.HIDDEN])
def test_after_a_dropout_it_counts_as_where_it_most_likely_is(sighting):
    lost = ahead(38.75, 8.0, last_seen=(10.0, 8.0), sighting=sighting, missed=True)
    assert limit(lost).ceiling == -1.75


@pytest.mark.parametrize("sighting", [Sighting.TURNED_OFF, Sighting.LOST])
@pytest.mark.parametrize(("seen_at", "advised"), [(90.0, 0.0), (43.2, -0.7), (10.0, -1.0)], ids=str)
def test_a_lost_lead_is_a_doubt_so_the_car_eases_off_and_no_more(sighting, seen_at, advised):
    lost = ahead(90.0, 8.0, last_seen=(seen_at, 8.0, -0.4), sighting=sighting)
    assert limit(lost).advised == pytest.approx(advised)


def test_a_lost_lead_that_is_likely_near_still_gets_the_usual_advice():
    assert limit(ahead(42.3, 8.0, sighting=Sighting.LOST)).advised == pytest.approx(-2.8)


@pytest.mark.parametrize(
    ("lead", "most", "advised"),
    [
        ((34.2, 12.0), 0.0, -0.7),  # drawing away: the ceiling itself
        ((43.2, 8.0), 0.0, -0.7),  # closing at 2 m/s: 4 m sooner
        ((45.2, 8.0, -1.0), 0.0, -0.7),  # and at 3 m/s, as it brakes
        ((42.44, 12.0), 1.0, -0.7),  # speeding up, we close at 16 - 12 m/s
        ((37.0, 12.0), 0.0, 0.0),  # no speeding up into the 3 m that a dropout would use
        ((39.0, 12.0), 0.0, 3.5),
    ],
)
def test_it_advises_easing_off_a_reaction_time_before_the_ceiling_falls(lead, most, advised):
    found = limit(ahead(*lead), motion=MOTION._replace(most=most))
    assert found.advised == pytest.approx(advised)


@pytest.mark.parametrize(("acceleration", "advised"), [(0.0, -1.0), (0.4, -1.0), (-0.3, -1.3)])
def test_engaged_too_close_it_drops_back_gently_and_says_so(acceleration, advised):
    found = limit(ahead(25.0, 10.0, acceleration), TrafficRule(8.0))
    assert found.ceiling > 2.0
    assert (found.advised, found.events) == (pytest.approx(advised), (Event.TOO_CLOSE,))


@pytest.mark.parametrize(
    ("lead", "most", "ceiling"),
    [
        ((6.0 + 1 / 3, 10.0), 0.0, -7 / 6),  # taken to brake at 1 m/s²: 2 m, then 4/3 m
        ((6.0 + 1 / 3, 10.0, 1.0), 0.0, -7 / 6),
        ((30.25, 10.0, -3.0), 0.0, -1.75),  # at 4 m/s² it stops in 12.5 m
        ((2.6, 10.0), -1.0, -1.75),
    ],
)
def test_too_close_it_brakes_fully_for_what_the_lead_is_seen_to_do(lead, most, ceiling):
    motion = MOTION._replace(most=most, needed=ENVELOPE.stopping_distance(10.0, most))
    found = limit(ahead(*lead, confirmed=False), TrafficRule(8.0), motion)
    assert found.ceiling == pytest.approx(ceiling)


def test_too_close_it_still_allows_for_the_dip_and_the_slip():
    found = limit(ahead(31.25, 10.0, -3.0), TrafficRule(8.0), MOTION._replace(needed=41.0))
    assert found.ceiling == pytest.approx(-1.75)


def test_too_close_it_brakes_before_the_room_that_it_lacks_has_doubled():
    rule = TrafficRule(8.0)
    assert limit(ahead(33.25, 10.0), rule).ceiling > 2.0  # 4 m short of the onset
    assert limit(ahead(35.25, 10.0), rule).ceiling > 2.0  # and now 2 m
    assert limit(ahead(33.25, 10.0), rule).ceiling == pytest.approx(0.0)
    assert limit(ahead(31.75, 10.0), rule).ceiling == -3.5


def test_once_the_room_is_regained_it_is_kept():
    rule = TrafficRule(8.0)
    assert limit(ahead(39.49, 8.0), rule).events == (Event.TOO_CLOSE,)
    assert limit(ahead(39.5, 8.0), rule).events == ()
    assert limit(ahead(30.0, 10.0), rule).ceiling == -3.5
    rule.let_go()
    assert limit(ahead(30.0, 10.0), rule).events == (Event.TOO_CLOSE,)


@pytest.mark.parametrize(
    ("gap", "born", "excused"), [(37.9, 2.0, True), (38.0, 2.0, False), (37.9, 0.5, False)]
)
def test_only_a_new_vehicle_that_is_first_seen_inside_the_envelope_is_excused(gap, born, excused):
    assert (Event.TOO_CLOSE in limit(ahead(gap, 8.0, born=born)).events) == excused


@pytest.mark.parametrize(("gap", "excused"), [(37.9, True), (38.5, False)])
def test_the_same_holds_on_a_road_that_was_empty(gap, excused):
    rule = TrafficRule(8.0)
    limit(None, rule)
    assert (Event.TOO_CLOSE in limit(ahead(gap, 8.0, born=-5.0), rule).events) == excused


@pytest.mark.parametrize(
    ("lead", "keys", "events"),
    [
        ((29.9, 0.0), {"sighting": Sighting.HIDDEN}, (Event.LEAD_HIDDEN,)),
        ((30.0, 0.0), {"sighting": Sighting.HIDDEN}, ()),
        ((90.0, 9.0, -3.91), {}, (Event.LEAD_BRAKES_HARDER,)),
        ((90.0, 9.0, -3.9), {}, ()),
        ((90.0, 9.0, -5.0), {"sighting": Sighting.LOST}, ()),
        ((21.6, 0.0), {}, (Event.COLLISION_AHEAD,)),  # it likely stops in 21 2/3 m
        ((21.7, 0.0), {}, ()),
        ((21.6, 0.0), {"confirmed": False}, ()),
        ((21.6, 0.0), {"sighting": Sighting.LOST}, ()),
        ((15.6, 6.0, -3.0), {}, (Event.COLLISION_AHEAD,)),
        ((15.7, 6.0, -3.0), {}, ()),
        ((5.6, 6.0), {}, (Event.COLLISION_AHEAD,)),  # taken to brake at 0.5 m/s²
        ((5.7, 6.0), {}, ()),
    ],
)
def test_what_the_driver_is_told(lead, keys, events):
    assert limit(ahead(*lead, **keys), following(lead_braking=3.4)).events == events


def test_a_collision_counts_the_acceleration_on_its_way_and_is_told_beside_the_doubt():
    found = limit(ahead(23.0, 0.0), TrafficRule(8.0), MOTION._replace(most=1.0))
    assert found.events == (Event.COLLISION_AHEAD, Event.TOO_CLOSE)


def test_the_end_of_the_radars_sight_is_a_hazard_once_the_car_is_slow_enough_for_it():
    rule, too_fast = TrafficRule(8.0), Limit(3.5, -1.0, (Event.TOO_FAST,))
    assert rule.for_sight(42.0, MOTION) == too_fast
    assert rule.for_sight(39.0, MOTION).ceiling == -3.5
    assert rule.for_sight(43.5, MOTION) == Limit(0.0)
    assert rule.for_sight(42.0, MOTION) == Limit(-3.5)
    rule.let_go()
    assert rule.for_sight(42.0, MOTION) == too_fast
