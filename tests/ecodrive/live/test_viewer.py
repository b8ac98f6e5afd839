import io
import json
import time

import pytest
import zmq

from ecodrive.live.viewer import watch

PATIENCE = 30.0  # s


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Runtime:
    """A publisher that says one state, again and again."""

    def __init__(self, address, **state):
        self.context = zmq.Context()
        self.socket = self.context.socket(zmq.PUB)
        self.socket.bind(address)
        self.address = self.socket.last_endpoint.decode()
        self.state = state

    def speak(self):
        self.socket.send_multipart([b"state", b"not JSON"])
        self.socket.send_multipart([b"state", json.dumps(self.state).encode()])

    def stop(self):
        self.context.destroy(linger=0)


@pytest.mark.parametrize("stream_type", [io.StringIO, Terminal])
def test_the_view_follows_a_runtime_through_its_death_and_restart(stream_type, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    stream = stream_type()
    first = Runtime("tcp://127.0.0.1:*", t=50.0, mode=2)
    deadline = time.monotonic() + PATIENCE

    def wait_for(text, runtime=None):
        while text not in stream.getvalue().lower():
            assert time.monotonic() < deadline, f'never showed "{text}"'
            if runtime:
                runtime.speak()
            yield False

    def story():
        yield from wait_for("engaged", first)
        first.stop()
        assert "\a" not in stream.getvalue()
        yield from wait_for("no data")
        yield from wait_for("take over")
        yield from wait_for("\a")
        second = Runtime(first.address, t=0.0, mode=0)
        yield from wait_for("listening", second)
        yield from wait_for("the runtime restarted", second)
        second.stop()
        yield True

    watch(first.address, stream, until=story().__next__)
    if stream.isatty():
        assert "\x1b[?1049l" in stream.getvalue()[-20:], "the terminal was left on the other screen"
    else:
        assert "\x1b" not in stream.getvalue()


def test_an_address_without_a_scheme_gets_one_message(ecodrive):
    status, _, error = ecodrive("watch", "127.0.0.1:9872")
    assert status == 2
    assert "write it like tcp://127.0.0.1:9872" in error
