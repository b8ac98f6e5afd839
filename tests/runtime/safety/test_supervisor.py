from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from runtime.model.status import Mode
from runtime.safety.events import RESPONSES, Event
from runtime.safety.supervisor import ACTIVE, Supervisor

cycles = st.lists(st.lists(st.sampled_from(Event), max_size=2), max_size=12)


def after(*history):
    supervisor = Supervisor()
    notices = [supervisor.update(0.0, list(events)) for events in history]
    return supervisor.state, [notice.text for notice in notices[-1]]


def test_the_manual_shows_the_event_table_as_it_is():
    manual = (Path(__file__).parents[3] / "docs" / "safety.md").read_text(encoding="utf-8")
    shown = [line for line in manual.splitlines() if line.startswith("| `") and line[3].isupper()]
    assert list(RESPONSES) == list(Event)
    assert shown == [
        f"| `{event.name}` | {response.value} | {event.value} |"
        for event, response in RESPONSES.items()
    ]


@given(cycles, st.sampled_from([Event.BRAKE_PRESSED, Event.CANCEL_PRESSED]), cycles)
def test_the_driver_always_wins_and_only_the_button_engages(before, pedal, later):
    later = [[each for each in events if each is not Event.ENGAGE_PRESSED] for events in later]
    start = [Event.ENGAGE_PRESSED], *before, [Event.ENGAGE_PRESSED, pedal]
    assert after(*start)[0].mode not in ACTIVE
    assert after(*start, *later)[0].mode not in ACTIVE


@given(cycles, st.lists(st.sampled_from(Event), max_size=2))
def test_every_change_of_mode_is_told_with_its_reason(history, events):
    before, _ = after([], *history)
    state, told = after([], *history, events)
    assert state.mode is before.mode or state.reason in told


@pytest.mark.parametrize("bar", [Event.NOT_ARMED, Event.WRONG_GEAR, Event.OFF_ROUTE])
def test_a_refused_engagement_says_why(bar):
    state, told = after([bar], [bar, Event.ENGAGE_PRESSED])
    assert state.mode not in ACTIVE
    assert told == [f"cannot engage: {bar.value}"]


def test_an_override_does_not_end_a_controlled_stop():
    history = [Event.ENGAGE_PRESSED], [Event.PLAN_STALE], [Event.ACCELERATOR_PRESSED]
    assert after(*history)[0].mode is Mode.OVERRIDDEN
    assert after(*history, [])[0].mode is Mode.STOPPING


def test_a_passing_fault_stays_readable():
    state, _ = after([Event.ENGAGE_PRESSED], [Event.CAN_LOST], [])
    assert state.mode is Mode.READY
    assert Event.CAN_LOST.value in state.reason
