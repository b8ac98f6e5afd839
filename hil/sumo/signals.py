"""A light that SUMO runs, and the SPaT that its program allows."""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice

import libsumo

from hil.world.lights import ANNOUNCED_PHASES, FURTHEST_ANNOUNCED
from runtime.model.samples import Phase, PhaseTiming

# Red with yellow ("u") and a turn that must stop first ("s") forbid driving straight in.
_PHASES = dict.fromkeys("GgoO", Phase.GREEN) | dict.fromkeys("yY", Phase.YELLOW)
_STATIC = 0  # SUMO's number for a fixed-time program


class SumoSignal:
    """Knows only SUMO's present. Before t = 0, it shows the phase of t = 0."""

    def __init__(self, junction: str, link: int, time_zero: float) -> None:
        self._junction, self._link, self._time_zero = junction, link, time_zero
        running = libsumo.trafficlight.getProgram(junction)
        programs = libsumo.trafficlight.getAllProgramLogics(junction)
        program = next(program for program in programs if program.programID == running)
        self._fixed = program.type == _STATIC
        self._steps = [
            (
                _PHASES.get(step.state[link], Phase.RED),
                step.duration if self._fixed else step.minDur,
                step.duration if self._fixed else step.maxDur,
            )
            for step in program.phases
        ]

    def phase_at(self, time: float) -> Phase:
        state = libsumo.trafficlight.getRedYellowGreenState(self._junction)
        return _PHASES.get(state[self._link], Phase.RED)

    def announcement(self, time: float) -> Sequence[PhaseTiming]:
        # Several steps of a program can show our link the same colour.
        phases = groupby(self._step_ends(time), key=lambda end: end.phase)
        return [list(ends)[-1] for _, ends in islice(phases, ANNOUNCED_PHASES)]

    def _step_ends(self, time: float) -> Iterator[PhaseTiming]:
        lights = libsumo.trafficlight
        index = lights.getPhase(self._junction)
        phase, shortest, longest = self._steps[index]
        earliest = latest = lights.getNextSwitch(self._junction) - self._time_zero - time
        if not self._fixed:
            # An actuated program's next switch is only its next look at the detectors.
            spent = lights.getSpentDuration(self._junction) + min(time, 0.0)
            earliest, latest = max(earliest, shortest - spent), max(latest, longest - spent)
        while latest < FURTHEST_ANNOUNCED:
            yield PhaseTiming(phase, earliest, latest)
            index = (index + 1) % len(self._steps)
            phase, shortest, longest = self._steps[index]
            earliest, latest = earliest + shortest, latest + longest
        yield PhaseTiming(phase, min(earliest, FURTHEST_ANNOUNCED), None)
