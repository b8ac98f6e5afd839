import math

import pytest

from runtime.model.samples import Accelerator, Brake, Button, Buttons, CruiseStatus, Gear
from runtime.safety.controls import Controls
from runtime.safety.events import Event

QUIET = {
    "brake": lambda time: Brake(time, False),
    "accelerator": lambda time: Accelerator(time, False),
    "gear": lambda time: Gear(time, True),
    "cruise": lambda time: CruiseStatus(time, True),
    "buttons": lambda time: Buttons(time, Button.NONE),
}


def heard(**times):
    """Every signal at 10 s, unless it is given another time, or None."""
    controls = Controls()
    for name, sample in QUIET.items():
        if (time := times.get(name, 10.0)) is not None:
            getattr(controls, f"receive_{name}")(sample(time))
    return controls


def test_before_anything_is_heard_it_only_waits():
    assert Controls().take_events(10.0, 5.0) == [Event.NO_CAR]


@pytest.mark.parametrize("name", ["brake", "accelerator", "gear", "cruise"])
def test_it_waits_until_each_signal_has_been_heard(name):
    assert heard(**{name: None}).take_events(10.0, 5.0) == [Event.NO_CAR]


@pytest.mark.parametrize(
    ("name", "patience", "event"),
    [
        ("brake", 0.5, Event.CONTROLS_STALE),
        ("accelerator", 0.5, Event.CONTROLS_STALE),
        ("gear", 1.5, Event.STATE_STALE),
        ("cruise", 1.5, Event.STATE_STALE),
        ("buttons", 3.0, Event.BUTTONS_STALE),
    ],
)
def test_each_signal_goes_stale_after_its_own_time(name, patience, event):
    assert heard(**{name: 10.0 - patience}).take_events(10.0, 5.0) == []
    assert heard(**{name: 9.99 - patience}).take_events(10.0, 5.0) == [event]


def test_the_pedals_are_as_old_as_the_staler_of_them():
    assert (heard(brake=9.0).heard, heard(accelerator=8.0).heard) == (9.0, 8.0)
    assert heard(brake=None).heard == heard(accelerator=None).heard == -math.inf


@pytest.mark.parametrize(
    ("name", "sample", "event"),
    [
        ("accelerator", Accelerator(10.0, True), Event.ACCELERATOR_PRESSED),
        ("gear", Gear(10.0, False), Event.WRONG_GEAR),
        ("cruise", CruiseStatus(10.0, False), Event.CRUISE_FAULT),
    ],
)
def test_a_state_is_an_event_for_as_long_as_it_lasts(name, sample, event):
    controls = heard()
    getattr(controls, f"receive_{name}")(sample)
    assert controls.take_events(10.0, 5.0) == controls.take_events(10.0, 5.0) == [event]


@pytest.mark.parametrize("speed", [0.0, 5.0])
def test_the_shortest_press_of_the_brake_counts_once(speed):
    controls = heard()
    controls.receive_brake(Brake(10.0, True))
    controls.receive_brake(Brake(10.0, False))
    assert controls.take_events(10.0, speed) == [Event.BRAKE_PRESSED]
    assert controls.take_events(10.0, speed) == []


@pytest.mark.parametrize(("speed", "event"), [(0.09, Event.BRAKE_HELD), (0.1, Event.BRAKE_PRESSED)])
def test_a_brake_that_stays_down_is_held_at_rest_and_pressed_on_the_move(speed, event):
    controls = heard(brake=None)
    for _ in range(2):
        controls.receive_brake(Brake(10.0, True))
        assert controls.take_events(10.0, speed) == [event]


@pytest.mark.parametrize(
    ("presses", "events"),
    [
        ([(9.9, Button.SET)], []),
        ([(9.9, Button.SET), (10.0, Button.SET)], []),
        ([(9.9, Button.SET), (10.0, Button.NONE)], [Event.ENGAGE_PRESSED]),
        ([(7.01, Button.RESUME), (10.0, Button.NONE)], [Event.ENGAGE_PRESSED]),
        ([(7.0, Button.SET), (10.0, Button.NONE)], []),  # a release that may be long past
        ([(9.9, Button.CANCEL), (10.0, Button.NONE)], [Event.CANCEL_PRESSED]),
        ([(9.9, Button.SET), (10.0, Button.CANCEL)], [Event.CANCEL_PRESSED]),
        ([(10.0, Button.NONE)], []),
    ],
)
def test_set_acts_on_a_prompt_release_and_cancel_on_a_press(presses, events):
    controls = heard(buttons=None)
    for time, button in presses:
        controls.receive_buttons(Buttons(time, button))
    assert controls.take_events(10.0, 5.0) == events
