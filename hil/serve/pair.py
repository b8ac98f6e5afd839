"""The rig and the runtime as two processes, joined by their wires."""

import contextlib
import json
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hil.serve.config_file import CONFIG_NAME
from hil.serve.sockets import free_telemetry_address
from runtime.errors import EcodriveError
from runtime.realtime.child import Child, ecodrive_child

START_PATIENCE = 60.0  # s


@dataclass(frozen=True, slots=True)
class Served:
    """A running `ecodrive rig`."""

    process: Child
    folder: Path
    telemetry: str

    @property
    def config(self) -> Path:
        return self.folder / CONFIG_NAME

    @property
    def trace(self) -> Path:
        return self.folder / "truth.csv"

    def summary(self) -> dict[str, Any] | None:
        """None until the drive is over."""
        try:
            summary: dict[str, Any] = json.loads((self.folder / "rig.json").read_text())
        except ValueError:
            return None
        return summary


@dataclass(frozen=True, slots=True)
class Pair:
    rig: Served
    runtime: Child

    def said(self) -> str:
        """All that the runtime has told its operator."""
        return (self.rig.folder / "runtime.txt").read_text(errors="replace")

    def is_over(self) -> bool:
        """Whether the drive has ended. Raises if one of the two ended first."""
        _check_alive(self.rig.process, "rig", self.rig.folder)
        _check_alive(self.runtime, "runtime", self.rig.folder)
        return self.rig.summary() is not None


@contextlib.contextmanager
def served(scenario: str | Path, *options: object) -> Iterator[Served]:
    """A rig that waits for its runtime, in a folder and on ports of its own."""
    with tempfile.TemporaryDirectory(prefix="ecodrive-") as name, contextlib.ExitStack() as stack:
        folder, telemetry = Path(name), free_telemetry_address()
        process = stack.enter_context(
            ecodrive_child(
                *("rig", scenario, "--out", folder, "--telemetry", telemetry, *options),
                *("--trace", folder / "truth.csv", "--json"),
                stdout=stack.enter_context((folder / "rig.json").open("wb")),
                stderr=stack.enter_context((folder / "rig.txt").open("wb")),
            )
        )
        rig, give_up = Served(process, folder, telemetry), time.monotonic() + START_PATIENCE
        while not rig.config.exists():
            _check_alive(process, "rig", folder)
            if time.monotonic() > give_up:
                raise EcodriveError(f"the rig did not start in {START_PATIENCE:g} s")
            time.sleep(0.02)
        yield rig


@contextlib.contextmanager
def driven(rig: Served, log: Path, *options: object) -> Iterator[Pair]:
    """An armed runtime against `rig`."""
    with (
        (rig.folder / "runtime.txt").open("wb") as said,
        ecodrive_child(
            "run", rig.config, "--arm", "--log", log, *options, stdout=said, stderr=said
        ) as process,
    ):
        yield Pair(rig, process)


def _check_alive(process: Child, name: str, folder: Path) -> None:
    if (status := process.poll()) is not None:
        said = (folder / f"{name}.txt").read_text(errors="replace").strip().splitlines()
        last_words = "".join(f"\n  {line}" for line in said[-10:])
        raise EcodriveError(f"the {name} ended early, with status {status}{last_words}")
