"""From the files that a user names to a replay of them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

from runtime.config.prepare import calibrated, prepare
from runtime.config.schema import load_config
from runtime.config.speed_limits import speed_limits
from runtime.control.registry import make_controller
from runtime.errors import InputError
from runtime.io.calibration_files import load_calibration
from runtime.io.can.vehicle import load_vehicle
from runtime.io.log.drive_log import DriveLog, is_drive_log
from runtime.io.log.log_header import Header
from runtime.model.road import Road
from runtime.model.setup import GnssSettings, Setup
from runtime.replay.base import Replay
from runtime.replay.drive import DriveReplay
from runtime.replay.shadow import Recordings, ShadowReplay
from runtime.replay.track import route_for

DEFAULT_VEHICLE = "ioniq5"
FLOW_SHARE = 0.75  # of the speed limit, where no config gives a flow speed


@dataclass(frozen=True, slots=True)
class Options:
    """Named as the options of `ecodrive replay`. All but `calib` are for CAN logs."""

    calib: Path | None = None
    vehicle: str | Path | None = None
    route: Path | None = None
    gnss: Path | None = None
    v2x: Path | None = None
    config: Path | None = None
    utc_offset: float | None = None  # s by which the CAN logs' clock is ahead of UTC


def open_replay(logs: Sequence[Path], options: Options) -> Replay:
    """One drive log, or the CAN logs of one drive."""
    if not any(map(is_drive_log, logs)):
        recordings = Recordings(
            logs,
            options.gnss,
            options.v2x,
            options.utc_offset or 0.0,
            options.route or options.config,
        )
        header = _recalibrated(_shadow_header(recordings, options), options.calib)
        planner = make_controller(header.setup.controller, header.calibration, header.solver)
        return ShadowReplay(recordings, header, planner)
    path = next(filter(is_drive_log, logs))
    if len(logs) > 1:
        raise InputError(f"{path}: is a drive log, a whole drive by itself; replay it alone")
    for name in (field.name for field in fields(options) if field.name != "calib"):
        if getattr(options, name) is not None:
            option = name.replace("_", "-")
            raise InputError(f"{path}: a drive log holds all that it needs; leave out --{option}")
    log = DriveLog(path)
    header = _recalibrated(log.header, options.calib)
    return DriveReplay(
        log, header, make_controller(header.setup.controller, header.calibration, header.solver)
    )


def _recalibrated(header: Header, folder: Path | None) -> Header:
    if folder is None:
        return header
    calibration = load_calibration(folder)
    setup = calibrated(header.setup, header.vehicle, calibration)
    return replace(header, setup=setup, calibration=calibration)


def _shadow_header(recordings: Recordings, options: Options) -> Header:
    if options.config is not None:
        if options.vehicle or options.route:
            raise InputError("--config names the vehicle and the route; give either it or them")
        return prepare(load_config(options.config), options.config, armed=False)
    vehicle = load_vehicle(options.vehicle or DEFAULT_VEHICLE)
    calibration = load_calibration(options.calib)
    route, limit = route_for(recordings, vehicle), calibration.limits.speed
    road = Road(route, speed_limits(route, limit), FLOW_SHARE * limit)
    setup = Setup(road, GnssSettings(bound=calibration.gnss_bound))
    return Header(calibrated(setup, vehicle, calibration), vehicle, calibration)
