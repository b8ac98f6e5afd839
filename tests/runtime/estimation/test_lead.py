import math
import random

import pytest

from runtime.estimation.lead import LeadTracker, Sighting
from runtime.model.samples import Radar


def track(seconds, report, sight=math.inf, own_speed=0.0):
    """We stay at 0 m, and `report` gives gap and speed 25 times a second."""
    tracker = LeadTracker(radar_range=math.inf)
    for step in range(round(25 * seconds) + 1):
        tracker.receive(Radar(step / 25, *report(step / 25)), 0.0, own_speed, sight)
    return tracker


def ahead_after(seconds, report, **keys):
    return track(seconds, report, **keys).at(seconds, 0.0)


def lead_after(seconds, report, **keys):
    ahead = ahead_after(seconds, report, **keys)
    return ahead and ahead.likely


def lost_at(time, gap, speed, braking=0.0):
    def report(now):
        before = time - now
        seen = gap - (speed + 0.5 * braking * before) * before, speed + braking * before
        return seen if before > -1e-9 else (None,)

    return report


def cruising(time):
    return 30.0 + 10.0 * time, 10.0


def test_a_nearer_target_counts_from_its_first_report():
    tracker = track(2.0, lambda time: (12.0, 3.0) if time == 2.0 else cruising(time))
    assert tracker.at(2.0, 0.0).likely[:2] == (12.0, 3.0)
    assert tracker.unconfirmed and tracker.changes == 2


@pytest.mark.parametrize("behind", [cruising, lambda time: (None,)], ids=["a lead", "nothing"])
def test_two_reports_disprove_a_ghost_and_bring_back_what_it_hid(behind):
    lead = lead_after(2.08, lambda time: (12.0, 0.0) if time == 2.0 else behind(time))
    assert (lead and round(lead.gap, 1)) == behind(2.08)[0]


def test_a_further_target_must_be_reported_twice():
    def leaves(time):
        return cruising(time) if time < 1.99 else (90.0, 0.0)

    assert lead_after(2.0, leaves).gap == pytest.approx(50.0)
    assert lead_after(2.04, leaves).gap == pytest.approx(90.0)


@pytest.mark.parametrize(
    ("lead", "own_speed", "sighting", "memory"),
    [
        ((2.0, 50.0, 10.0), 10.5, Sighting.TURNED_OFF, 3.0),
        ((2.0, 50.0, 10.0), 11.5, Sighting.LOST, 10.0),
        ((2.0, 50.0, 10.0, 0.7), 10.0, Sighting.LOST, 10.0),
        ((2.0, 50.0, 2.9), 0.0, Sighting.HIDDEN, math.inf),
        ((0.4, 3.9, 5.0), 5.0, Sighting.HIDDEN, math.inf),
    ],
)
def test_a_lead_that_is_gone_is_kept_by_what_it_was_doing(lead, own_speed, sighting, memory):
    def after(seconds):
        return ahead_after(lead[0] + seconds, lost_at(*lead), own_speed=own_speed)

    assert (after(0.28).sighting, after(0.28).missed) == (Sighting.SEEN, True)
    assert after(0.32).sighting is after(min(memory, 60.0) - 0.04).sighting is sighting
    assert memory == math.inf or after(memory + 0.04) is None


@pytest.mark.parametrize(("seen_for", "gap", "kept"), [(0.96, 11, 0), (1, 11, 1), (0.2, 9, 1)])
def test_a_target_that_was_seen_for_under_a_second_is_let_go_unless_it_was_close(
    seen_for, gap, kept
):
    assert (ahead_after(seen_for + 0.08, lost_at(seen_for, gap, 0.0)) is not None) == kept


def test_a_lost_lead_goes_on_braking_and_is_then_never_forgotten():
    ahead = ahead_after(60.0, lost_at(3.0, 80.0, 8.0, braking=4.0))
    assert ahead.sighting is Sighting.HIDDEN
    assert ahead.likely[:2] == pytest.approx((88.0, 0.0), abs=0.3)


def test_a_hidden_lead_stands_where_it_could_have_stopped_less_what_the_wheels_may_miss():
    tracker = track(9.0, lost_at(2.0, 60.0, 2.0))
    assert tracker.at(9.0, 0.0).likely == pytest.approx((60.2, 0.0, 0.0), abs=0.01)
    assert tracker.at(9.0, 50.0).likely.gap == pytest.approx(10.2 - 1.05, abs=0.01)


@pytest.mark.parametrize(("gap", "forgotten"), [(29.0, True), (31.0, False)])
def test_the_driver_can_clear_only_a_hidden_lead_that_is_near_enough_to_check(gap, forgotten):
    seen, hidden = track(2.0, lost_at(2.0, gap, 0.0)), track(9.0, lost_at(2.0, gap, 0.0))
    for tracker in (seen, hidden):
        tracker.forget_hidden(0.0)
    assert (seen.at(2.0, 0.0) is None, hidden.at(9.0, 0.0) is None) == (False, forgotten)


def test_a_hidden_lead_is_gone_once_the_car_has_driven_through_its_place():
    tracker = track(9.0, lost_at(2.0, 6.0, 0.0))
    tracker.receive(Radar(9.04, None), 9.0, 3.0, math.inf)
    assert tracker.at(9.04, 9.0) is None


def test_a_hidden_lead_is_seen_again_as_it_moves_off_but_is_not_the_car_that_does_beyond_it():
    def moves_off(start):
        def report(time):
            since = time - 20.0
            return (start + 0.5 * since**2, since) if since > 0.5 else lost_at(2.0, 5.0, 0.0)(time)

        return ahead_after(25.0, report)

    assert moves_off(5.0).sighting is Sighting.SEEN
    assert (moves_off(12.0).sighting, moves_off(12.0).likely.gap) == (Sighting.HIDDEN, 5.0)


def test_a_silent_radar_shows_no_empty_road():
    ahead = track(2.0, cruising).at(60.0, 0.0)
    assert (ahead.sighting, ahead.last_seen.gap) == (Sighting.SEEN, pytest.approx(50.0))


def test_a_lead_that_leaves_the_beam_in_a_bend_is_lost_until_the_road_is_seen():
    tracker = track(9.0, lambda time: (15.0 + 2.0 * time, 2.0) if time < 3.0 else (None,), 21.0)
    assert tracker.at(9.0, 0.0) is None and tracker.is_lost(None)
    tracker.receive(Radar(9.04, None), 0.0, 0.0, math.inf)
    assert not tracker.is_lost(None)


@pytest.mark.parametrize(
    "error", [lambda time: 10.0 * (time > 1.0), lambda time: 10.0, lambda time: 30.0]
)
def test_a_speed_that_the_gap_does_not_bear_out_is_not_believed(error):
    assert lead_after(3.0, lambda time: (20.0, error(time))).speed < 0.3


def test_a_speed_that_is_too_low_is_believed_once_it_has_been_reported_twice():
    def low(time):
        return cruising(time)[0], 10.0 * (time < 1.99)

    assert lead_after(2.0, low).speed == pytest.approx(10.0)
    assert lead_after(2.04, low).speed < 0.5


def test_noise_is_smoothed_but_hard_braking_is_not():
    chance = random.Random(0)

    def noisy(time):
        braking = max(time - 4.0, 0.0)
        gap, speed = 30.0 + 10.0 * time - 4.0 * braking**2, 10.0 - 8.0 * braking
        return gap + chance.gauss(0.0, 0.3), speed + chance.gauss(0.0, 0.15)

    assert lead_after(4.0, noisy) == pytest.approx((70.0, 10.0, 0.0), abs=0.3)
    assert lead_after(4.4, noisy).speed < 6.8 + 0.8
    assert ahead_after(4.4, noisy).last_seen.speed < 6.8 + 0.4
