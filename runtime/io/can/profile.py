"""The keys of a vehicle profile. docs/own-car.md is the user's reference.

A signal is named "MESSAGE.SIGNAL", as in the DBC.
"""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from runtime.model.envelope import MAX_REQUEST, MIN_REQUEST
from runtime.model.ranges import Range

Identifier = Annotated[int, Range(0, 0x1FFFFFFF)]
Direction = Literal["discharge", "charge"]


@dataclass(frozen=True, slots=True)
class Condition:
    """A test of one signal. With only the signal given, it holds above zero."""

    signal: str
    values: tuple[float, ...] | None = None
    above: float | None = None
    below: float | None = None

    def __post_init__(self) -> None:
        if self.values is not None and (self.above, self.below) != (None, None):
            raise ValueError('give "values", or "above" and "below", but not both')


@dataclass(frozen=True, slots=True)
class WheelSpeedTable:
    signals: tuple[str, ...]  # averaged
    backward: Condition | None = None

    def __post_init__(self) -> None:
        if not self.signals:
            raise ValueError('"signals" needs at least one signal')


@dataclass(frozen=True, slots=True)
class ButtonsTable:
    set: Condition
    cancel: Condition
    resume: Condition | None = None


@dataclass(frozen=True, slots=True)
class RadarTable:
    seen: Condition
    gap: str
    speed: str
    relative: bool = False  # the speed is the lead's less our own


@dataclass(frozen=True, slots=True)
class BatteryTable:
    positive: Direction
    power: str | None = None
    voltage: str | None = None
    current: str | None = None

    def __post_init__(self) -> None:
        given = (bool(self.power), bool(self.voltage), bool(self.current))
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError('give either "power", or "voltage" and "current"')


@dataclass(frozen=True, slots=True)
class ReplyValue:
    """Two bytes of a diagnostic reply, the high one first."""

    byte: Annotated[int, Range(0, 4093)]  # counted from the service byte
    scale: float  # V or A for each count

    def __post_init__(self) -> None:
        if self.scale <= 0.0:
            raise ValueError('"scale" must be above zero')


@dataclass(frozen=True, slots=True)
class BatteryPollTable:
    request_id: Identifier
    reply_id: Identifier
    data_id: Annotated[int, Range(0, 0xFFFF)]  # of UDS ReadDataByIdentifier
    voltage: ReplyValue  # unsigned
    current: ReplyValue  # signed
    positive: Direction


@dataclass(frozen=True, slots=True)
class GnssTable:
    latitude: str
    longitude: str
    valid: Condition | None = None
    time: str | None = None  # UTC, counted from any midnight
    accuracy: str | None = None
    course: str | None = None
    precise: Condition | None = None


@dataclass(frozen=True, slots=True)
class RequestTable:
    """Signals here are those of `message`, and go by their bare names."""

    message: str
    acceleration: tuple[str, ...]  # each carries the request
    active: dict[str, float]
    min_acceleration: Annotated[float, Range(MIN_REQUEST, -2.0, "m/s²")] = MIN_REQUEST
    max_acceleration: Annotated[float, Range(0.5, MAX_REQUEST, "m/s²")] = MAX_REQUEST
    set_speed: str | None = None
    always: dict[str, float] = field(default_factory=dict)
    off: dict[str, float] = field(default_factory=dict)
    overridden: dict[str, float] | None = None  # by default, as `off`
    stopping: dict[str, float] = field(default_factory=dict)  # on top of `active`

    def __post_init__(self) -> None:
        if not self.acceleration:
            raise ValueError('"acceleration" needs at least one signal')


@dataclass(frozen=True, slots=True)
class ProtectionTable:
    """The counter and checksum signals that these messages each have."""

    messages: tuple[str, ...]
    counter: str | None = None
    checksum: str | None = None
    kind: str | None = None

    def __post_init__(self) -> None:
        if (self.checksum is None) != (self.kind is None):
            raise ValueError('"checksum" and "kind" go together')


@dataclass(frozen=True, slots=True)
class Profile:
    name: str
    dbc: str  # a path from the profile's folder
    wheel_speed: WheelSpeedTable
    bus: str | None = None  # the one to read in logs of several
    accelerator: Condition | None = None  # pressed
    brake: Condition | None = None  # pressed
    gear: Condition | None = None  # in drive
    cruise: Condition | None = None  # free of faults
    buttons: ButtonsTable | None = None
    radar: RadarTable | None = None
    battery: BatteryTable | None = None
    battery_poll: BatteryPollTable | None = None
    gnss: GnssTable | None = None
    request: RequestTable | None = None
    protection: tuple[ProtectionTable, ...] = ()
    units: dict[str, str] = field(default_factory=dict)  # where the DBC's is missing or wrong

    def __post_init__(self) -> None:
        if not (self.name.strip() and self.name.isascii() and self.name.isprintable()):
            raise ValueError('"name" must be in plain ASCII letters, as "ioniq5" is')
        if self.request is None:
            return
        for table in ("accelerator", "brake", "gear", "cruise", "buttons"):
            if getattr(self, table) is None:
                raise ValueError(f"a car with [request] needs [{table}] too, to engage safely")
