"""Publishes messages on ZeroMQ as two frames, topic and JSON: the form that PlotJuggler reads."""

import json

import zmq

from runtime.errors import InputError
from runtime.io.log.messages import Payload

BACKLOG = 200  # messages held for a slow subscriber; after that it loses them


class Telemetry:
    def __init__(self, address: str, started: float) -> None:
        """`started` is the Unix time at t = 0."""
        self._started = started
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.PUB)
        self._socket.sndhwm = BACKLOG
        self._socket.linger = 0
        try:
            self._socket.bind(address)
        except zmq.ZMQError as error:
            self.close()
            raise InputError(
                f"cannot publish telemetry on {address}: {error.strerror}; "
                "stop the runtime that has it, or choose another [telemetry] address"
            ) from None

    def publish(self, topic: str, payload: Payload) -> None:
        if topic != "journal":
            stamped = payload | {"timestamp": round(self._started + payload["t"], 4)}
            self._socket.send_multipart([topic.encode(), json.dumps(stamped).encode()], zmq.NOBLOCK)

    def close(self) -> None:
        self._context.destroy()
