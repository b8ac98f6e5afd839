"""Starting and closing SUMO. libsumo holds one simulation a process."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree

import libsumo
import sumo

from hil.scenario import Scenario
from hil.sumo.network import straight_network
from hil.sumo.vehicle_types import SumoDriver, vehicle_types
from hil.tables.traffic import SumoSettings
from runtime.errors import InputError

HOME = "$SUMO_HOME"  # at the start of a path, the installation that the extra brought
_OPTIONS = {
    "step-method.ballistic": "true",
    "no-internal-links": "true",  # so that every lane of a route is equally long
    "collision.action": "warn",
    "collision.mingap-factor": "0",
    "time-to-teleport": "-1",
    "xml-validation": "never",
    "no-step-log": "true",
    "no-warnings": "true",
}


@contextmanager
def session(
    scenario: Scenario, seed: int, step: float, driver: SumoDriver | None = None
) -> Iterator[list[str]]:
    """Run SUMO on the scenario's network. Gives the edges that our route must pass."""
    settings = scenario.sumo or SumoSettings()
    flow_share = min(scenario.flow_speed / scenario.speed_limit, 1.0)
    with tempfile.TemporaryDirectory(prefix="ecodrive-sumo-") as name:
        folder, edges = Path(name), list(settings.route)
        if settings.network is None:
            queues = driver is not None and driver.counts_queues
            network, edges = straight_network(scenario, settings.depart, count_queues=queues)
            network_file = _write(network, folder / "road.net.xml")
        else:
            network_file = _located(settings.network)
        types = _write(vehicle_types(driver, flow_share), folder / "types.add.xml")
        options = _OPTIONS | {
            "net-file": network_file,
            "additional-files": ",".join([types, *map(_located, settings.additional)]),
            "route-files": ",".join(map(_located, settings.demand)),
            "step-length": str(step),
            "seed": str(seed % 2**31),
        }
        try:
            _start(options, folder / "errors.txt")
            yield edges
        except (libsumo.TraCIException, libsumo.FatalTraCIError) as error:
            raise InputError(f"{settings.network or 'SUMO'}: {_one_line(str(error))}") from None
        finally:
            libsumo.close()


def _start(options: dict[str, str], errors: Path) -> None:
    """SUMO prints why it cannot start, and raises only "Process Error": join the two."""
    arguments = [f"--{name}={value}" for name, value in options.items() if value]
    sys.stderr.flush()
    standard_error = os.dup(2)
    try:
        with errors.open("w") as file:
            os.dup2(file.fileno(), 2)
            libsumo.start(["sumo", *arguments])
    except libsumo.TraCIException as error:
        reason = errors.read_text(errors="replace") or str(error)
        raise InputError(f"SUMO cannot load the scenario: {_one_line(reason)}") from None
    finally:
        os.dup2(standard_error, 2)
        os.close(standard_error)


def _located(path: Path) -> str:
    if HOME in path.parts:
        path = Path(sumo.SUMO_HOME, *path.parts[path.parts.index(HOME) + 1 :])
    if not path.is_file():
        raise InputError(f"{path}: there is no such file; check the scenario's [sumo] table")
    return str(path)


def _write(root: Element, path: Path) -> str:
    ElementTree(root).write(path)
    return str(path)


def _one_line(text: str) -> str:
    return " ".join(text.replace("Error:", "").split())[:400]
