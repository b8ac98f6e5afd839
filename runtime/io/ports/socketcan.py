"""Brings up a SocketCAN interface at the configured bit rates."""

import json
import shlex
import subprocess

from runtime.errors import InputError
from runtime.io.ports.can_port import BusSettings

RESTART_MS = 100  # after bus-off, which otherwise lasts for good


def bring_up(bus: BusSettings) -> None:
    """Only where the config gives a bit rate. One that is already up so needs no privileges."""
    if bus.interface != "socketcan" or bus.bitrate is None or _is_up_as_configured(bus):
        return
    device = ("link", "set", "dev", str(bus.channel))
    fd = ("dbitrate", str(bus.data_bitrate), "fd", "on") if bus.data_bitrate else ()
    _ip(*device, "down")
    _ip(*device, "type", "can", "bitrate", str(bus.bitrate), *fd, "restart-ms", str(RESTART_MS))
    _ip(*device, "up")


def _is_up_as_configured(bus: BusSettings) -> bool:
    [link] = json.loads(_ip("-details", "-json", "link", "show", "dev", str(bus.channel)))
    data = link.get("linkinfo", {}).get("info_data", {})
    rates = tuple(data.get(key, {}).get("bitrate") for key in ("bittiming", "data_bittiming"))
    return "UP" in link["flags"] and rates == (bus.bitrate, bus.data_bitrate)


def _ip(*arguments: str) -> str:
    command = ["ip", *arguments]
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except FileNotFoundError:
        raise InputError("SocketCAN is brought up with `ip`; install iproute2") from None
    if done.returncode != 0:
        raise InputError(
            f"`{shlex.join(command)}` failed: {done.stderr.strip()}; check that the adapter is "
            "plugged in, and launch as root or from the systemd unit"
        )
    return done.stdout
