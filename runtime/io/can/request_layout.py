"""The request message of a profile, checked against the DBC before anything is sent."""

from enum import Enum

from runtime.io.can.database import Database
from runtime.io.can.profile import RequestTable
from runtime.io.can.protection import Protection
from runtime.io.can.signals import Message, Signal
from runtime.io.can.units import Quantity

_ROUNDING = 1e-9  # m/s²


class State(Enum):
    OFF = "off"
    ACTIVE = "active"
    STOPPING = "stopping"
    OVERRIDDEN = "overridden"
    CANCELLING = "cancelling"  # off, while the car's own cruise is still on


class RequestLayout:
    def __init__(
        self,
        table: RequestTable,
        database: Database,
        protection: dict[Message, Protection],
        *,
        car_engages: bool,
    ) -> None:
        """A car that engages by itself needs no enable bit."""
        self.period = table.period
        self.message = database.message(table.message)
        self.protection = protection.get(self.message, Protection())
        prefix = f"{table.message}."
        self.limits = {  # m/s², for each signal that carries the request
            signal: _limits(signal, table)
            for signal in (
                database.measure(prefix + name, Quantity.ACCELERATION)
                for name in table.acceleration
            )
        }
        self.inactive = table.inactive_acceleration
        for signal in self.limits:
            Database.exact(signal, self.inactive)
        self.followers = {database.signal(prefix + name): how for name, how in table.follow.items()}
        self.set_speed = None
        if table.set_speed:
            self.set_speed = database.measure(prefix + table.set_speed, Quantity.SPEED)
        self.varying = [
            *self.limits,
            *self.followers,
            *self.protection.signals,
            *filter(None, [self.set_speed]),
        ]
        self.templates = {  # all but the varying signals
            state: self._template({database.signal(prefix + name): fixed[name] for name in fixed})
            for state, fixed in _fixed_values(table).items()
        }
        marked = (
            car_engages or not table.min_acceleration <= self.inactive <= table.max_acceleration
        )
        if self.templates[State.ACTIVE] == self.templates[State.OFF] and not marked:
            raise ValueError(
                '"active" and "off" give the same frame; the car cannot tell them apart'
            )

    def _template(self, fixed: dict[Signal, float]) -> bytes:
        _check_apart([*self.varying, *fixed])
        data = bytearray(self.message.length)
        for signal, value in fixed.items():
            signal.write(data, Database.exact(signal, value))
        return bytes(data)


def _fixed_values(table: RequestTable) -> dict[State, dict[str, float]]:
    overridden = table.off if table.overridden is None else table.overridden
    return {
        State.OFF: table.always | table.off,
        State.ACTIVE: table.always | table.active,
        State.STOPPING: table.always | table.active | table.stopping,
        State.OVERRIDDEN: table.always | overridden,
        State.CANCELLING: table.always | table.off | table.cancelling,
    }


def _limits(signal: Signal, table: RequestTable) -> tuple[float, float]:
    """The profile's limits, moved inwards to values that the signal carries."""
    Database.exact(signal, 0.0)
    limits = []
    for limit, inwards in ((table.min_acceleration, 1.0), (table.max_acceleration, -1.0)):
        nearest = signal.nearest(limit)
        if abs(nearest - limit) > abs(signal.scale):
            raise ValueError(f"{signal.name} cannot carry {limit:g} m/s²; it ends at {nearest:g}")
        outside = (limit - nearest) * inwards > _ROUNDING
        limits.append(nearest + inwards * abs(signal.scale) if outside else nearest)
    return limits[0], limits[1]


def _check_apart(signals: list[Signal]) -> None:
    for index, signal in enumerate(signals):
        if signal.selector:
            raise ValueError(f"{signal.name} is multiplexed; every request must carry all signals")
        data = bytearray(signal.message.length)
        signal.write_bits(data, -1)
        for other in signals[:index]:
            if other.bits(data):
                raise ValueError(f"{signal.name} would overwrite {other.name}; set each bit once")
