"""Our frames as python-can's messages, and back."""

import can

from runtime.io.packets import CanFrame


def to_frame(message: can.Message, time: float) -> CanFrame:
    data = bytes(message.data)
    return CanFrame(time, message.arbitration_id, data, message.is_fd, message.is_extended_id)


def to_message(frame: CanFrame) -> can.Message:
    return can.Message(
        timestamp=frame.time,
        arbitration_id=frame.identifier,
        data=frame.data,
        is_fd=frame.fd,
        bitrate_switch=frame.fd,
        is_extended_id=frame.extended,
    )
