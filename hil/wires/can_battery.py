"""The battery controller's side of the diagnostic poll."""

from hil.wires.can_values import PACK_VOLTAGE
from runtime.io.can import iso_tp
from runtime.io.can.battery_poll import READ_REPLY, diagnostic_frame, question
from runtime.io.can.profile import BatteryPollTable
from runtime.io.packets import CanFrame


class BatteryController:
    def __init__(self, table: BatteryPollTable | None) -> None:
        self.power = 0.0  # W, positive on discharge
        self._table = table
        self._waiting: list[bytes] = []  # for flow control

    def answer(self, frame: CanFrame) -> list[CanFrame]:
        table = self._table
        if table is None or frame.identifier != table.request_id:
            return []
        pieces = []
        if frame.data[:4] == question(table)[:4]:
            first, *self._waiting = iso_tp.split(self._reply(table))
            pieces = [first]
        elif frame.data[:1] == iso_tp.CLEAR_TO_SEND[:1]:
            pieces, self._waiting = self._waiting, []
        return [diagnostic_frame(frame.time, table.reply_id, piece) for piece in pieces]

    def _reply(self, table: BatteryPollTable) -> bytes:
        voltage = min(max(round(PACK_VOLTAGE / table.voltage.scale), 1), 0xFFFF)
        power = self.power if table.positive == "discharge" else -self.power
        current = round(power / (voltage * table.voltage.scale) / table.current.scale)
        reply = bytearray(max(table.voltage.byte, table.current.byte) + 2)
        reply[:3] = READ_REPLY + table.data_id.to_bytes(2)
        for place, count in (
            (table.voltage, voltage),
            (table.current, min(max(current, -0x8000), 0x7FFF) & 0xFFFF),
        ):
            reply[place.byte : place.byte + 2] = count.to_bytes(2)
        return bytes(reply)
