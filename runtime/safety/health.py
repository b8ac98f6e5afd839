"""Which inputs have gone silent or stopped making sense."""

import math

from runtime.estimation.world_model import WorldModel
from runtime.model.samples import Phase
from runtime.safety.events import Event

WHEELS_STALE = 0.3  # s
RADAR_STALE = 0.6  # s
GNSS_STALE = 3.0  # s
_OFF_ROUTE = 2.5  # s of fixes that all lie beside it
_WIDEST_INTERVAL = 60.0  # m
_EARSHOT = 150.0  # m within which a light should be heard


def input_events(world: WorldModel) -> list[Event]:
    now, events = world.time, []
    if now - world.odometer.time > WHEELS_STALE:
        events.append(Event.WHEEL_SPEED_STALE if world.odometer.heard else Event.NO_CAR)
    if now - world.traffic.heard > RADAR_STALE:
        events.append(Event.NO_RADAR if world.traffic.heard == -math.inf else Event.RADAR_STALE)
    localiser, position = world.localiser, world.position
    if position is None:
        return [*events, Event.NO_POSITION]
    if now - localiser.heard > GNSS_STALE:
        events.append(Event.GNSS_STALE)
    if now < localiser.tracker.disputed_until:
        events.append(Event.GNSS_DISPUTED)
    if localiser.heard - localiser.off_route_since > _OFF_ROUTE:
        events.append(Event.OFF_ROUTE)
    if position.upper - position.lower > _WIDEST_INTERVAL:
        events.append(Event.POSITION_LOST)
    if now < world.signals.future_stamps_until:
        events.append(Event.SIGNAL_CLOCK)
    for signal in world.signals.ahead[:1]:
        near = signal.line.position - position.upper < _EARSHOT
        if near and signal.group.phase(now) is Phase.UNKNOWN:
            events.append(Event.SIGNAL_UNKNOWN)
    return events
