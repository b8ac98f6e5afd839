"""Which inputs have gone silent or stopped making sense."""

from runtime.estimation.world_model import WorldModel
from runtime.model.beliefs import Position
from runtime.model.samples import Phase
from runtime.safety.events import Event

WHEELS_STALE = 0.3  # s
RADAR_STALE = 0.6  # s
GNSS_STALE = 3.0  # s
_OFF_ROUTE = 2.5  # s of fixes that all lie beside it
_WIDEST_INTERVAL = 60.0  # m
_IN_RANGE = 150.0  # m within which a light should be heard


def input_events(world: WorldModel, *, require_radar: bool) -> list[Event]:
    now, events = world.time, []
    if now - world.odometer.time > WHEELS_STALE:
        events.append(Event.WHEEL_SPEED_STALE if world.odometer.heard else Event.NO_CAR)
    if world.odometer.slipping:
        events.append(Event.WHEEL_SLIP)
    if not world.has_radar:
        events.append(Event.RADAR_REQUIRED if require_radar else Event.NO_RADAR)
    elif now - world.traffic.heard > RADAR_STALE:
        events.append(Event.RADAR_STALE)
    if world.lead_lost:
        events.append(Event.LEAD_LOST)
    if world.position is None:
        return [*events, Event.NO_POSITION]
    return events + _position_events(world, world.position) + _signal_events(world, world.position)


def _position_events(world: WorldModel, position: Position) -> list[Event]:
    localiser, events = world.localiser, []
    if world.time - localiser.heard > GNSS_STALE:
        events.append(Event.GNSS_STALE)
    if world.time < localiser.tracker.distrusted_until:
        events.append(Event.GNSS_DISPUTED)
    if localiser.heard - localiser.off_route_since > _OFF_ROUTE:
        events.append(Event.OFF_ROUTE)
    if position.upper - position.lower > _WIDEST_INTERVAL:
        events.append(Event.POSITION_LOST)
    return events


def _signal_events(world: WorldModel, position: Position) -> list[Event]:
    events = [Event.SIGNAL_CLOCK] if world.time < world.signals.future_stamps_until else []
    for signal in world.signals.ahead[:1]:
        near = signal.line.position - position.upper < _IN_RANGE
        if near and signal.group.phase(world.time) is Phase.UNKNOWN:
            events.append(Event.SIGNAL_UNKNOWN)
    return events
