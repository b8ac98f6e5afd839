"""Whether a bus's adapter, as it is set up, suits the car and the drive."""

from runtime.errors import InputError
from runtime.io.ports.adapters import BusSettings, has_listen_only_mode
from runtime.io.ports.socketcan import Interface, interface_of, timing_mismatch

_LAUNCHER = "the launcher sets that, if it has the privilege"
_DISTURBS = "so it acknowledges frames and can send error frames"


def check_setup(bus: BusSettings, *, fd: bool, armed: bool, sends: bool) -> list[tuple[str, str]]:
    """Each risk, with what to do about it. What cannot work at all raises `InputError`."""
    wants_silence, found = bus.only_listens(armed=armed), interface_of(bus)
    if found is None:
        if not wants_silence or has_listen_only_mode(bus.interface):
            return []
        text = f"{bus.interface} cannot be made listen-only from here, {_DISTURBS}"
        return [(text, "on a car's own bus, use an adapter that can")]
    if obstacle := _obstacle(found, fd, sends):
        raise InputError(f"CAN channel {bus.channel} {obstacle}")
    risks = []
    if mismatch := timing_mismatch(bus, found):
        risks.append((f"{bus.channel} {mismatch}, which is not as configured", _LAUNCHER))
    if wants_silence and found.has_controller and not found.listen_only:
        text = f"{bus.channel} is not listen-only, {_DISTURBS}"
        risks.append((text, f"{_LAUNCHER} and the adapter has the mode"))
    return risks


def _obstacle(found: Interface, fd: bool, sends: bool) -> str | None:
    if not found.up:
        return "is down; start with the launcher, which brings it up"
    if fd and not found.fd:
        cure = (
            'give "bitrate" and "data_bitrate", and start with the launcher'
            if found.has_controller
            else "set its MTU to 72"
        )
        return f"is set up for classic CAN, but the car speaks CAN FD; {cure}"
    if sends and found.listen_only:
        return f"is listen-only, so it cannot be armed; {_LAUNCHER}"
    return None
