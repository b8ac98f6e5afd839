"""What a drive log says of itself before its first message: enough to replay it alone."""

import dataclasses
import json
import time
from dataclasses import dataclass, field
from pathlib import Path

from runtime.calibration import Calibration
from runtime.errors import InputError
from runtime.estimation.route import Route
from runtime.io import calibration_files
from runtime.io.can.vehicle import Vehicle, vehicle_from_text
from runtime.io.toml_file import from_table
from runtime.setup import Setup

FORMAT_VERSION = 1
METADATA_NAME = "ecodrive"


@dataclass(frozen=True, slots=True)
class Header:
    setup: Setup
    vehicle: Vehicle
    calibration: Calibration
    solver: str | None = None  # None: the planner's default
    battery_poll: bool = False
    config_text: str = ""  # the config or scenario file, for a person to read
    started: float = field(default_factory=time.time)  # Unix s at t = 0


def pack(header: Header) -> tuple[dict[str, str], dict[str, bytes]]:
    """The header as an MCAP metadata record, and attachments by name."""
    metadata = {
        "format": str(FORMAT_VERSION),
        "started": repr(header.started),
        "solver": header.solver or "",
        "battery_poll": json.dumps(header.battery_poll),
    }
    setup = json.dumps(dataclasses.asdict(header.setup), default=_route_table)
    attachments = {
        "setup.json": setup.encode(),
        "config.toml": header.config_text.encode(),
        "vehicle.toml": header.vehicle.profile_text.encode(),
        "vehicle.dbc": header.vehicle.dbc_text.encode(),
        "calibration.bin": calibration_files.to_bytes(header.calibration),
    }
    return metadata, attachments


def check_format(metadata: dict[str, str], source: Path) -> None:
    version = metadata.get("format", "")
    if not version.isdecimal() or int(version) > FORMAT_VERSION:
        raise InputError(
            f"{source}: is a drive log of format {version}, and this ecodrive reads up to "
            f"format {FORMAT_VERSION}; upgrade ecodrive"
        )


def unpack(metadata: dict[str, str], attachments: dict[str, bytes], source: Path) -> Header:
    try:
        setup = json.loads(attachments["setup.json"])
        route = setup["road"]["route"]
        setup["road"]["route"] = Route([(lat, lon) for lat, lon in route["points"]], route["laps"])
        return Header(
            setup=from_table(setup, Setup, source),
            vehicle=vehicle_from_text(
                attachments["vehicle.toml"].decode(), attachments["vehicle.dbc"].decode()
            ),
            calibration=calibration_files.from_bytes(attachments["calibration.bin"], source),
            solver=metadata["solver"] or None,
            battery_poll=json.loads(metadata["battery_poll"]),
            config_text=attachments["config.toml"].decode(),
            started=float(metadata["started"]),
        )
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{source}: the drive log's header is damaged: {error}") from None


def _route_table(route: Route) -> dict[str, object]:
    return {"points": route.points, "laps": route.laps}
