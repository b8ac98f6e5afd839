"""The cars that wait at a red. Only the last of them is staged, since it hides the others."""

import math
import random
from collections.abc import Callable, Sequence

from hil.tables.traffic import LightSettings
from hil.world.interface import Signal
from hil.world.lead_drivers import BRAKING, LENGTH, FlowDriver, following
from hil.world.motion import move
from runtime.model.samples import CYCLE, Phase

SPACING = 7.0  # m from one waiting car to the next
# When each car moves off, fitted to the recorded queues in Oregon (docs/traffic.md).
_FIRST_MOVES = 2.7  # s after green
_NEXT_MOVES = 1.25  # s after the car before
_SHORT_OF_LINE = 1.0  # m
_CLEAR = 25.0  # m that a queue leaves to a vehicle behind it, beyond a gentle stop
_TURNS_OFF = 50.0  # m past the line


class Queue:
    """Forms once in each red, where no vehicle is in the way, and turns off after the junction."""

    def __init__(
        self,
        light: LightSettings,
        signal: Signal,
        driver: Callable[[], FlowDriver],
        chance: random.Random,
    ) -> None:
        self.last_car: tuple[float, float] | None = None  # its rear bumper in m, and its speed
        self._light, self._signal, self._chance = light, signal, chance
        self._driver = driver()
        self._was_red = False
        self._delay = 0.0  # s from green until the last car moves
        self._moves_at = math.inf

    def advance(self, time: float, others: Sequence[tuple[float, float]]) -> None:
        """`others` holds the position and the speed of each vehicle on the road."""
        phase = self._signal.phase_at(time)
        if phase is Phase.RED and not self._was_red:
            self._form(others)
        self._was_red = phase is Phase.RED
        if self.last_car is None:
            return
        if phase is Phase.GREEN:
            self._moves_at = min(self._moves_at, time + self._delay)
        if time > max(self._moves_at, 0.0):
            rear, speed = self.last_car
            acceleration = self._driver.acceleration(time - CYCLE, rear, speed, lawful=True)
            for position, speed_ahead in others:
                if position > rear + LENGTH:
                    gap = position - rear - 2.0 * LENGTH
                    acceleration = min(acceleration, following(speed, gap, speed_ahead))
            gone = rear > self._light.position + _TURNS_OFF
            self.last_car = None if gone else move(rear, speed, acceleration)

    def _form(self, others: Sequence[tuple[float, float]]) -> None:
        cars, line = _poisson(self._chance, self._light.queue), self._light.position
        rear = line - _SHORT_OF_LINE - SPACING * (cars - 1) - LENGTH
        in_the_way = any(
            position < line and position + speed * speed / (2.0 * BRAKING) + _CLEAR > rear
            for position, speed in others
        )
        if cars and self.last_car is None and not in_the_way:
            self.last_car, self._moves_at = (rear, 0.0), math.inf
            self._delay = _FIRST_MOVES + _NEXT_MOVES * (cars - 1)


def _poisson(chance: random.Random, mean: float) -> int:
    count, left = 0, mean
    while (left := left - chance.expovariate(1.0)) > 0.0:
        count += 1
    return count
