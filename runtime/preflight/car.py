"""Is the car heard, whole and often enough?"""

from collections.abc import Iterator

from runtime.io.can.decoder import Channel
from runtime.io.can.vehicle import Vehicle
from runtime.io.packets import CanFrame
from runtime.model.samples import Diagnostic
from runtime.preflight.finding import Finding, Verdict
from runtime.preflight.listening import Heard

# Hz below which the supervisor would now and then take the input for lost.
LEAST_RATES = {"wheel_speed": 10.0, "brake": 5.0, "accelerator": 5.0, "radar": 4.0}
NOT_VITAL = {"battery": "energy is not measured", "radar": "vehicles ahead are not seen"}
MOST_REJECTED = 0.05  # of a message's frames


def check_car(heard: Heard, vehicle: Vehicle, *, armed: bool) -> Iterator[Finding]:
    if Diagnostic.CAN_LOST in heard.diagnostics:
        advice = "check the adapter's cable, and that the interface is up"
        yield Finding(Verdict.FAIL, "can", heard.diagnostics[Diagnostic.CAN_LOST], advice)
    if not heard.packets[CanFrame]:
        advice = "switch the car on; check the wiring, the termination and the bit rates"
        yield Finding(Verdict.FAIL, "can", "no frame was heard", advice)
        return
    channels = {channel.message: channel for channel in heard.can.channels.values()}
    if not any(channel.accepted or channel.rejected for channel in channels.values()):
        text = f'{heard.packets[CanFrame]} frames, but none that the DBC of "{vehicle.name}" maps'
        yield Finding(Verdict.FAIL, "can", text, "check `vehicle`, and that this is the right bus")
        return
    for name, source in vehicle.inputs.items():
        slowest = min((channels[signal.message] for signal in source.signals), key=_accepted)
        yield _input(name, slowest, heard.seconds)
    if Diagnostic.SECOND_SENDER in heard.diagnostics:
        yield Finding(
            Verdict.FAIL if armed else Verdict.WARN,
            "request",
            "another unit sends the request message, so the runtime can only listen",
            "to drive, have the gateway hold back the stock sender",
        )


def _accepted(channel: Channel) -> int:
    return channel.accepted


def _input(name: str, channel: Channel, seconds: float) -> Finding:
    message, rate = channel.message, channel.accepted / seconds
    label, subject = f"{message.name} (0x{message.identifier:X})", name.replace("_", " ")
    if channel.rejected.total() > max(MOST_REJECTED * channel.accepted, 1):
        [(reason, count)] = channel.rejected.most_common(1)
        text = f"{label}: {count} frames rejected: {reason}"
        return Finding(Verdict.FAIL, subject, text, "check that the DBC and profile are this car's")
    if not channel.accepted and name in NOT_VITAL:
        text = f"{label} is not heard, so {NOT_VITAL[name]}"
        return Finding(Verdict.WARN, subject, text, "connect what sends it, if the drive needs it")
    if not channel.accepted:
        advice = "check that the gateway forwards it, or map another message in the profile"
        return Finding(Verdict.FAIL, subject, f"{label} is not heard", advice)
    if rate < LEAST_RATES.get(name, 0.0):
        text = f"{label} comes at {rate:.1f} Hz, and {LEAST_RATES[name]:g} Hz is needed"
        return Finding(Verdict.FAIL, subject, text, "map a faster message in the profile")
    return Finding(Verdict.OK, subject, f"{label} at {rate:.0f} Hz")
