import json
import re
import select
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
import zmq

from hil.serve.sockets import free_telemetry_address
from runtime.errors import InputError
from runtime.io.log.messages import known
from runtime.io.log.telemetry import Telemetry
from runtime.realtime.child import python_child

STATE = {"t": 1.5, "mode_name": "engaged", "v": 8.25}
PAGE = Path(__file__).resolve().parents[4] / "docs" / "logs.md"


@pytest.fixture
def publisher():
    address = free_telemetry_address()
    with closing(Telemetry(address, started=1000.0)) as telemetry:
        yield telemetry, address


def test_the_subscriber_in_the_manual_prints_the_state(publisher):
    telemetry, address = publisher
    code = re.search(r"```python\n(import json.*?)```", PAGE.read_text(), re.DOTALL)[1]
    assert len(code.splitlines()) <= 10
    with python_child("-c", code, address, stdout=subprocess.PIPE) as subscriber:
        while not select.select([subscriber.stdout], [], [], 0.02)[0]:
            telemetry.publish("state", STATE)
        assert subscriber.stdout.readline() == b"1.5 engaged 8.25\n"


def test_a_subscriber_that_stops_reading_loses_messages_and_blocks_nothing(publisher):
    telemetry, address = publisher
    with zmq.Context() as context, context.socket(zmq.SUB) as socket:
        socket.rcvhwm, socket.rcvbuf, socket.linger = 1, 65_536, 0
        socket.subscribe("")
        socket.connect(address)
        while not socket.poll(20):
            telemetry.publish("journal", {"t": 0.0, "entries": "never published"})
            telemetry.publish("state", STATE)
        topic, payload = socket.recv_multipart()
        assert (topic, json.loads(payload)) == (b"state", STATE | {"timestamp": 1001.5})
        for _ in range(2000):
            telemetry.publish("event", {"t": 2.0, "text": "x" * 10_000})
        received = 0
        while socket.poll(100):
            received += socket.recv_multipart()[0] == b"event"
    assert received < 2000


def test_an_address_in_use_is_refused(publisher):
    with pytest.raises(InputError, match="choose another"):
        Telemetry(publisher[1], started=0.0)


def test_a_value_that_json_cannot_hold_is_left_out():
    assert known(a=float("nan"), b=float("inf"), c=None, d=True, e=1.23456) == {"d": 1, "e": 1.2346}
