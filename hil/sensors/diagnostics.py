"""Faults of the links and the host, as the runtime's ports and decoders report them."""

from hil.faults import ActiveFaults
from runtime.model.samples import Diagnostic, DiagnosticReport

# No valid frame reaches the runtime.
SILENCE_THE_CAR = frozenset(
    {"can_silence", "can_unplugged", "can_bad_checksum", "can_stuck_counter"}
)
# No request reaches the car.
BLOCK_REQUESTS = frozenset({"can_send_error", "can_queue_full", "can_unplugged", "killed"})

_EACH_CYCLE = {
    "can_bad_checksum": Diagnostic.BAD_CHECKSUM,
    "can_stuck_counter": Diagnostic.BAD_COUNTER,
    "second_sender": Diagnostic.SECOND_SENDER,
    "can_send_error": Diagnostic.SEND_FAILED,
    "can_queue_full": Diagnostic.SEND_FAILED,
    "can_unplugged": Diagnostic.CAN_LOST,
}
_ONCE = {
    "gnss_unplugged": Diagnostic.GNSS_LOST,
    "disk_full": Diagnostic.LOG_FAILED,
    "shutdown": Diagnostic.SHUTDOWN,
}


def report_diagnostics(time: float, faults: ActiveFaults) -> list[DiagnosticReport]:
    lasting = [(kind, _EACH_CYCLE[kind]) for kind in faults.kinds if kind in _EACH_CYCLE]
    new = [(fault.kind, _ONCE[fault.kind]) for fault in faults.begun if fault.kind in _ONCE]
    return [
        DiagnosticReport(time, diagnostic, f"injected {kind}") for kind, diagnostic in lasting + new
    ]
