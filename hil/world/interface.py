"""A world moves the cars and runs the lights. The rig puts an actuator and sensors around it."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from hil.faults import ActiveFaults
from runtime.io.packets import V2xDatagram
from runtime.model.road import Road
from runtime.model.samples import Phase, PhaseTiming, SignalState

PRE_ROLL = 2.5  # s before t = 0, in which the runtime gets its first fixes and SET is pressed


class Truth(NamedTuple):
    """One instant. A tuple, since a frozen dataclass takes four times as long to build."""

    time: float  # s; negative in the pre-roll
    position: float  # m, of the front bumper
    speed: float  # m/s
    acceleration: float = 0.0  # m/s², over the last cycle
    battery_power: float = 0.0  # W, likewise
    energy: float = 0.0  # J of battery energy since t = 0, less the gain in kinetic energy
    lead_position: float | None = None  # m, of its rear bumper
    lead_speed: float | None = None  # m/s
    collided: bool = False
    grade: float = 0.0  # m of rise for each metre

    @property
    def gap(self) -> float | None:
        return None if self.lead_position is None else self.lead_position - self.position


class Signal(Protocol):
    """One traffic light. Times are the scenario's."""

    def phase_at(self, time: float) -> Phase:
        """What the lamp shows. The lead also asks about the next few seconds."""

    def announcement(self, time: float) -> Sequence[PhaseTiming]:
        """What its SPaT says: the present phase, then those that follow. Empty: no message."""


class Broadcast(Protocol):
    """All the SPaT that is in the air."""

    def read(
        self, cycle: int, truth: Truth, faults: ActiveFaults
    ) -> Sequence[SignalState | V2xDatagram]:
        """What arrives in this cycle: states, or the bytes of a faulty unit."""


class World(Protocol):
    road: Road
    signals: Sequence[Signal]  # one for each of the road's stop lines
    finish_position: float  # m; infinite when the drive ends by time
    truth: Truth  # begins at t = -PRE_ROLL

    def advance(self, time: float, acceleration: float, faults: ActiveFaults) -> Truth:
        """Move on by one cycle, to `time`. Until t = 0 the car keeps its initial speed."""
