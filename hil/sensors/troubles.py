"""Faults of the links and the host, as the runtime's ports and decoders report them."""

from hil.faults import ActiveFaults
from runtime.samples import Trouble, TroubleReport

# No valid frame reaches the runtime.
SILENCE_THE_CAR = frozenset(
    {"can_silence", "can_unplugged", "can_bad_checksum", "can_stuck_counter"}
)
# No request reaches the car.
BLOCK_REQUESTS = frozenset({"can_send_error", "can_queue_full", "can_unplugged", "killed"})

_EACH_CYCLE = {
    "can_bad_checksum": Trouble.BAD_CHECKSUM,
    "can_stuck_counter": Trouble.BAD_COUNTER,
    "second_sender": Trouble.SECOND_SENDER,
    "can_send_error": Trouble.SEND_FAILED,
    "can_queue_full": Trouble.SEND_FAILED,
    "can_unplugged": Trouble.CAN_LOST,
}
_ONCE = {
    "gnss_unplugged": Trouble.GNSS_LOST,
    "disk_full": Trouble.LOG_FAILED,
    "shutdown": Trouble.SHUTDOWN,
}


def report_troubles(time: float, faults: ActiveFaults) -> list[TroubleReport]:
    lasting = [(kind, _EACH_CYCLE[kind]) for kind in faults.kinds if kind in _EACH_CYCLE]
    new = [(fault.kind, _ONCE[fault.kind]) for fault in faults.begun if fault.kind in _ONCE]
    return [TroubleReport(time, trouble, f"injected {kind}") for kind, trouble in lasting + new]
