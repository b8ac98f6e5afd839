"""Subscribe to the telemetry, and keep a screen or a stream of lines up to date."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

import zmq
from rich.console import Console
from rich.live import Live

from ecodrive.live.board import REQUIRED, Board
from ecodrive.live.lines import Lines
from ecodrive.live.screen import screen
from runtime.errors import InputError
from runtime.io.log.messages import DEFAULT_ADDRESS

Show = Callable[[Board, float], None]

_FRAME = 0.2  # s; faster would cost the car's computer more, and could not be read
_BELL_PERIOD = 0.9  # s
_MESSAGES_PER_FRAME = 5000  # so that a flood cannot freeze the screen
_SOCKET_OPTIONS = {
    zmq.LINGER: 0,
    # A subscriber never writes, so without these it would not notice that a remote host rebooted.
    zmq.TCP_KEEPALIVE: 1,
    zmq.TCP_KEEPALIVE_IDLE: 2,
    zmq.TCP_KEEPALIVE_INTVL: 1,
    zmq.TCP_KEEPALIVE_CNT: 3,
}


def watch(address: str, stream: TextIO, until: Callable[[], bool]) -> None:
    """Show the telemetry on `stream` until `until()` is true. The publisher may come and go."""
    board = Board(address)
    with _subscription(address) as socket, _display(stream) as show:
        finished, rang = False, -math.inf
        while not finished:
            time.sleep(_FRAME)
            finished = until()
            for _ in range(_MESSAGES_PER_FRAME):
                if not socket.poll(0):
                    break
                board.take(socket.recv_multipart(), time.monotonic())
            now = time.monotonic()
            show(board, now)
            if board.alarm(now) is not None and now - rang >= _BELL_PERIOD:
                print("\a", end="", file=stream, flush=True)
                rang = now


@contextmanager
def _subscription(address: str) -> Iterator["zmq.Socket[bytes]"]:
    with zmq.Context() as context, context.socket(zmq.SUB) as socket:
        for option, value in _SOCKET_OPTIONS.items():
            socket.set(option, value)
        for topic in REQUIRED:
            socket.subscribe(topic)
        try:
            socket.connect(address)
        except zmq.ZMQError:
            raise InputError(
                f'"{address}" is not a telemetry address; write it like {DEFAULT_ADDRESS}'
            ) from None
        yield socket


@contextmanager
def _display(stream: TextIO) -> Iterator[Show]:
    console = Console(file=stream)
    if not stream.isatty() or console.is_dumb_terminal or console.options.ascii_only:
        yield _line_printer(stream, console.encoding)
        return
    with Live(console=console, screen=True, auto_refresh=False, redirect_stdout=False) as live:
        yield lambda board, now: live.update(screen(board, now), refresh=True)


def _line_printer(stream: TextIO, encoding: str) -> Show:
    lines = Lines()

    def show(board: Board, now: float) -> None:
        for line in lines.due(board, now):
            print(line.encode(encoding, "replace").decode(encoding), file=stream, flush=True)

    return show
