import math
import random

import pytest

from runtime.estimation.lead import LeadTracker
from runtime.model.samples import Radar


def track(seconds, report, sight=math.inf):
    """We stand at 0 m, and `report` gives gap and speed 25 times a second."""
    tracker = LeadTracker()
    for step in range(round(25 * seconds) + 1):
        tracker.receive(Radar(step / 25, *report(step / 25)), 0.0, sight)
    return tracker


def lead_after(seconds, report, **keys):
    return track(seconds, report).at(seconds, 0.0, **keys)


def cruising(time):
    return 30.0 + 10.0 * time, 10.0


def test_a_nearer_target_counts_from_its_first_report():
    tracker = track(2.0, lambda time: (12.0, 3.0) if time == 2.0 else cruising(time))
    assert tracker.at(2.0, 0.0)[:2] == (12.0, 3.0)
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


@pytest.mark.parametrize(("speed", "memory"), [(5.0, 3.0), (0.0, 10.0)])
def test_a_lost_lead_is_kept_and_reported_until_the_road_has_been_seen_empty(speed, memory):
    def lost(time):
        return (20.0 + speed * time, speed) if time <= 6.0 else (None,)

    assert not track(6.2, lost).is_lost(6.2, 0.0)
    assert track(6.4, lost).is_lost(6.4, 0.0)
    assert lead_after(5.9 + memory, lost).gap == pytest.approx(20.0 + speed * (5.9 + memory))
    assert lead_after(6.1 + memory, lost) is None


def test_a_lost_lead_is_feared_to_brake_hard_after_a_flicker():
    lead = lead_after(4.5, lambda time: cruising(time) if time <= 2.0 else (None,), warily=True)
    assert lead == pytest.approx((50.0 + 3.0 + 6.25, 0.0, -8.0))


def test_a_silent_radar_shows_no_empty_road():
    assert track(2.0, lambda time: (20.0, 0.0)).at(60.0, 0.0).gap == 20.0


def test_a_lead_that_leaves_the_beam_in_a_bend_is_lost_until_the_road_is_seen():
    tracker = track(9.0, lambda time: (15.0 + 2.0 * time, 2.0) if time < 3.0 else (None,), 21.0)
    assert tracker.is_lost(9.0, 0.0)
    tracker.receive(Radar(9.04, None), 0.0, math.inf)
    assert not tracker.is_lost(9.04, 0.0)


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
