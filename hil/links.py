"""The two ways in which a simulation joins the rig to the runtime."""

from typing import Protocol

from hil.rig import Rig
from runtime.control.plan import Plan, PlanFailure, Situation
from runtime.core import Core
from runtime.samples import Request
from runtime.setup import Setup
from runtime.status import Notice, Status


class Runtime(Protocol):
    """What a `Core` and a `Node` have in common."""

    def take_situation(self) -> Situation | None: ...

    def take_notices(self) -> list[Notice]: ...

    def status(self) -> Status: ...


class Link(Protocol):
    @property
    def runtime(self) -> Runtime: ...

    def cycle(self, answer: tuple[Plan | PlanFailure, float] | None) -> None:
        """Step the rig under the last request; then the runtime hears it, adopts, and ticks."""


class TypedLink:
    """Samples go straight to the core."""

    def __init__(self, rig: Rig, setup: Setup) -> None:
        self.runtime = Core(setup)
        self._rig = rig
        self._request: Request | None = None

    def cycle(self, answer: tuple[Plan | PlanFailure, float] | None) -> None:
        core, rig = self.runtime, self._rig
        rig.step(self._request)
        for sample in rig.samples():
            core.receive(sample)
        if answer is not None:
            core.adopt(answer[0])
        self._request = core.tick(rig.truth.time)
