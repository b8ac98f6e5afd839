import math
from types import SimpleNamespace

import pytest

from runtime.model.beliefs import Position
from runtime.model.samples import Diagnostic, DiagnosticReport, Phase
from runtime.safety.diagnostics import Diagnostics
from runtime.safety.events import Event
from runtime.safety.health import input_events

HEALTHY = {
    "wheels": 0.0,
    "wheels_heard": True,
    "slipping": False,
    "radar": 0.0,
    "has_radar": True,
    "lead_lost": False,
    "position": Position(100.0, 98.0, 103.0),
    "fix": 0.0,
    "off_route_since": math.inf,
    "distrusted_until": -math.inf,
    "future_stamps_until": -math.inf,
    "lights": (),
    "require_radar": False,
    "now": 0.0,
}
TIMES = [name for name, value in HEALTHY.items() if isinstance(value, float)]


def events(**changes):
    """Times are given from now, and the world's clock reads 64 s."""
    keys = HEALTHY | changes
    given = SimpleNamespace(**keys | {name: keys[name] + 64.0 for name in TIMES})
    ahead = [
        SimpleNamespace(
            line=SimpleNamespace(position=position),
            group=SimpleNamespace(phase={given.now: phase}.__getitem__),
        )
        for position, phase in given.lights
    ]
    world = SimpleNamespace(
        time=given.now,
        odometer=SimpleNamespace(
            time=given.wheels, heard=given.wheels_heard, slipping=given.slipping
        ),
        traffic=SimpleNamespace(heard=given.radar),
        has_radar=given.has_radar,
        lead_lost=given.lead_lost,
        position=given.position,
        localiser=SimpleNamespace(
            heard=given.fix, off_route_since=given.off_route_since, tracker=given
        ),
        signals=SimpleNamespace(ahead=ahead, future_stamps_until=given.future_stamps_until),
    )
    return input_events(world, require_radar=given.require_radar)


@pytest.mark.parametrize(
    ("name", "last_good", "first_bad", "event"),
    [
        ("wheels", -0.29, -0.31, Event.WHEEL_SPEED_STALE),
        ("radar", -0.59, -0.61, Event.RADAR_STALE),
        ("fix", -3.0, -3.01, Event.GNSS_STALE),
        ("off_route_since", -2.5, -2.51, Event.OFF_ROUTE),
        ("distrusted_until", 0.0, 0.01, Event.GNSS_DISPUTED),
        ("future_stamps_until", 0.0, 0.01, Event.SIGNAL_CLOCK),
        (
            "position",
            Position(100.0, 70.0, 130.0),
            Position(100.0, 70.0, 130.1),
            Event.POSITION_LOST,
        ),
        ("position", Position(0.0, 0.0, 0.0), None, Event.NO_POSITION),
        ("slipping", False, True, Event.WHEEL_SLIP),
        ("lead_lost", False, True, Event.LEAD_LOST),
        ("has_radar", True, False, Event.NO_RADAR),
        ("lights", [(253.0, Phase.UNKNOWN)], [(252.9, Phase.UNKNOWN)], Event.SIGNAL_UNKNOWN),
        (
            "lights",
            [(150.0, Phase.RED), (160.0, Phase.UNKNOWN)],
            [(150.0, Phase.UNKNOWN)],
            Event.SIGNAL_UNKNOWN,
        ),
    ],
)
def test_each_input_on_both_sides_of_its_limit(name, last_good, first_bad, event):
    assert events(**{name: last_good}) == []
    assert events(**{name: first_bad}) == [event]


def test_wheels_that_were_never_heard_are_waited_for_and_are_no_fault():
    found = events(wheels=-math.inf, wheels_heard=False, position=None)
    assert found == [Event.NO_CAR, Event.NO_POSITION]


def test_a_radar_that_is_required_is_waited_for():
    assert events(has_radar=False, require_radar=True) == [Event.RADAR_REQUIRED]
    assert events(require_radar=True) == []


@pytest.mark.parametrize(
    ("diagnostic", "event", "lasts"),
    [
        (Diagnostic.HOST_STALLED, Event.HOST_STALLED, 1.0),
        (Diagnostic.BAD_CHECKSUM, Event.BAD_FRAMES, 5.0),
        (Diagnostic.BAD_COUNTER, Event.BAD_FRAMES, 5.0),
        (Diagnostic.SECOND_SENDER, Event.SECOND_SENDER, math.inf),
        (Diagnostic.SEND_FAILED, Event.SEND_FAILED, 5.0),
        (Diagnostic.CAN_LOST, Event.CAN_LOST, 1.0),
        (Diagnostic.GNSS_LOST, Event.GNSS_STALE, 3.0),
        (Diagnostic.LOG_FAILED, Event.LOG_FAILED, 30.0),
        (Diagnostic.SHUTDOWN, Event.SHUTDOWN, math.inf),
        (Diagnostic.ERROR_FRAMES, Event.ERROR_FRAMES, 5.0),
        (Diagnostic.NOT_ACKNOWLEDGED, Event.NOT_ACKNOWLEDGED, 2.0),
    ],
)
def test_a_diagnostic_keeps_its_event_up_for_a_while(diagnostic, event, lasts):
    diagnostics = Diagnostics()
    for _ in range(9):
        diagnostics.receive(DiagnosticReport(10.0, diagnostic))
    assert diagnostics.events(min(9.99 + lasts, 1e9)) == [event]
    assert diagnostics.events(10.0 + lasts) == []
    assert diagnostics.bus_is_shared is (diagnostic is Diagnostic.SECOND_SENDER)


def test_a_stall_is_named_before_what_it_causes():
    diagnostics = Diagnostics()
    for diagnostic in (Diagnostic.CAN_LOST, Diagnostic.HOST_STALLED):
        diagnostics.receive(DiagnosticReport(10.0, diagnostic))
    assert diagnostics.events(10.0) == [Event.HOST_STALLED, Event.CAN_LOST]


def test_a_bus_stays_shared_whatever_is_reported_later():
    diagnostics = Diagnostics()
    for diagnostic in (Diagnostic.SECOND_SENDER, Diagnostic.BAD_COUNTER):
        diagnostics.receive(DiagnosticReport(10.0, diagnostic))
    assert diagnostics.bus_is_shared


@pytest.mark.parametrize(("first", "failing"), [(9.5, False), (9.51, True)])
def test_ten_failed_sends_in_half_a_second_are_a_fault(first, failing):
    diagnostics = Diagnostics()
    for time in (1.0, 2.0, first, *[10.0] * 9):
        diagnostics.receive(DiagnosticReport(time, Diagnostic.SEND_FAILED))
    assert (Event.SEND_FAILING in diagnostics.events(10.49)) == failing
    assert Event.SEND_FAILING not in diagnostics.events(10.5)
