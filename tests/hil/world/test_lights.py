import pytest

from hil.faults import Fault
from hil.tables.traffic import LightSettings
from hil.world.lights import FixedCycle, with_faults
from runtime.model.samples import Phase

GREEN, YELLOW, RED = Phase.GREEN, Phase.YELLOW, Phase.RED


def light(green=20.0, yellow=3.0, red=17.0, offset=5.0, fault=None):
    cycle = FixedCycle.of(LightSettings(100.0, green, yellow, red, offset))
    return with_faults([cycle], [fault] if fault else [])[0]


def changes(signal, until=60):
    shown = [signal.phase_at(tenth / 10 + 0.01) for tenth in range(until * 10)]
    return [(n / 10, shown[n]) for n in range(1, len(shown)) if shown[n] is not shown[n - 1]]


def announced(signal, time):
    return [(each.phase, round(each.min_remaining, 3)) for each in signal.announcement(time)[:3]]


def test_the_offset_is_the_age_of_the_cycle_at_the_start():
    assert changes(light()) == [(15, YELLOW), (18, RED), (35, GREEN), (55, YELLOW), (58, RED)]
    assert announced(light(), 16.0) == [(YELLOW, 2), (RED, 19), (GREEN, 39)]


def test_a_phase_of_no_length_is_neither_shown_nor_announced():
    assert announced(light(yellow=0.0), 0.0) == [(GREEN, 15), (RED, 32), (GREEN, 52)]


@pytest.mark.parametrize("signal", [light(yellow=0.0, red=0.0), light(green=9000.0)])
def test_an_end_that_spat_cannot_express_is_announced_as_unknown(signal):
    (timing,) = signal.announcement(0.0)
    assert (timing.phase, timing.max_remaining) == (GREEN, None)


def test_an_early_yellow_comes_unannounced_and_lasts_in_full():
    signal = light(fault=Fault("early_yellow", at=4.0))
    assert announced(signal, 3.9)[0] == (GREEN, 11.1)
    assert changes(signal)[:3] == [(4, YELLOW), (7, RED), (24, GREEN)]


def test_a_late_green_leaves_the_red_on_after_its_announced_end():
    signal = light(fault=Fault("late_green", size=8.0))
    assert announced(signal, 30.0)[0] == (RED, 5)
    assert announced(signal, 40.0)[0] == (RED, 0)
    assert changes(signal)[2] == (43, GREEN)


@pytest.mark.parametrize(("size", "green_at"), [(6.0, 41), (-6.0, 29), (-60.0, 20)])
def test_a_timing_change_is_announced_at_once(size, green_at):
    signal = light(fault=Fault("timing_change", at=20.0, size=size))
    assert changes(signal)[2] == (green_at, GREEN)
    assert (GREEN, green_at + 20 - 21) in announced(signal, 21.0)
