"""The other end of the wires, with no I/O: a world, its car's actuator, a driver and sensors."""

from hil.faults import ActiveFaults
from hil.scenario import Scenario
from hil.sensors.car import CarSensors
from hil.sensors.diagnostics import BLOCK_REQUESTS, SILENCE_THE_CAR, report_diagnostics
from hil.sensors.gnss import Receiver
from hil.sensors.roadside import OnBoardUnit, Roadside
from hil.world.actuator import CruiseActuator
from hil.world.interface import PRE_ROLL, Broadcast, World
from hil.world.judge import Judge
from hil.world.plant import PlantWorld
from hil.world.safety_driver import SafetyDriver
from runtime.io.packets import V2xDatagram
from runtime.model.samples import CYCLE, Button, Request, Sample

# Unix seconds, half a minute before an hour, so that every drive meets SPaT's wrap-around.
UTC_AT_ZERO = 1_750_001_400.0 + 1770.0


class Rig:
    """Starts at t = -PRE_ROLL. The driver releases SET at t = 0, as the car reaches s = 0."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        world: World | None = None,
        roadside: Broadcast | None = None,
        utc_at_zero: float = UTC_AT_ZERO,
    ) -> None:
        self.world = PlantWorld(scenario, seed=seed) if world is None else world
        self.truth = self.world.truth
        self.judge = Judge(scenario, self.world)
        self.faults = ActiveFaults(scenario.faults)
        self.driver = SafetyDriver(self.world, scenario.driver, scenario.vehicle)
        # A car that is already rolling has had time to learn its grade.
        known_grade = self.truth.grade if scenario.initial_speed else 0.0
        self.actuator = CruiseActuator(scenario.vehicle, known_grade)
        self.utc_at_zero = utc_at_zero
        road = self.world.road
        self._car = CarSensors(scenario.vehicle, self.driver, road.route, seed)
        self._receiver = Receiver(road.route, scenario.gnss, seed, utc_at_zero)
        periods = [light.spat_period for light in scenario.lights]
        self._roadside = roadside or Roadside(
            road.stop_lines, self.world.signals, seed, utc_at_zero, road.route, periods
        )
        self._radio = OnBoardUnit()
        self.cycle = -round(PRE_ROLL / CYCLE)
        self.on_bus: list[Sample] = []  # what the car sent in the last step, heard or not
        self.off_bus: list[Sample | V2xDatagram] = []  # fixes, signals and diagnostics

    @property
    def finished(self) -> bool:
        """Whether the drive is over; `judge.ending` says how."""
        return self.judge.ending is not None

    def step(self, request: Request | None) -> None:
        """Advance one cycle under `request`; None when the runtime sent nothing valid."""
        self.cycle += 1
        cycle, faults = self.cycle, self.faults
        time = cycle / 50  # not times CYCLE, which would miss the round numbers
        if faults.kinds and not BLOCK_REQUESTS.isdisjoint(faults.kinds):
            request = None
        acceleration = self._acceleration(request)
        faults.advance(time)
        truth = self.truth = self.world.advance(time, acceleration, faults)
        self.driver.act(truth, self.actuator.in_control, faults)
        self.judge.watch(truth, self.driver.has_taken_over)
        self.on_bus = self._car.read(cycle, truth, faults)
        self.off_bus = [
            *self._receiver.read(cycle, truth, faults),
            *self._roadside.read(cycle, truth, faults),
            *(report_diagnostics(time, faults) if faults.kinds else ()),
        ]

    def samples(self) -> list[Sample]:
        """What the runtime's decoders would give for the last step."""
        off_bus = self._radio.hear(self.off_bus)
        if self.faults.kinds and not SILENCE_THE_CAR.isdisjoint(self.faults.kinds):
            return off_bus
        return self.on_bus + off_bus

    def _acceleration(self, request: Request | None) -> float:
        if self.truth.time < 0.0:
            return 0.0
        speed, pedal = self.truth.speed, self.driver.pedal
        on_accelerator = pedal is not None and pedal >= 0.0
        self.actuator.released_by_driver = on_accelerator or self.driver.button is Button.RESUME
        cruise = self.actuator.respond(request, speed, self.faults, self.truth.grade)
        if pedal is None:
            return cruise
        if on_accelerator:
            return -pedal if self.driver.in_reverse else max(pedal, cruise)
        if speed < 0.0:
            return max(-pedal, cruise)
        return min(pedal, cruise) if speed > 0.0 else 0.0
