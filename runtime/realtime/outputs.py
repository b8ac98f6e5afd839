"""Where the loop's messages go: the telemetry, the drive log and the operator's terminal."""

import os

from runtime.io.log.messages import Payload
from runtime.io.log.telemetry import Telemetry
from runtime.io.log.writer import LogWriter
from runtime.model.status import Mode
from runtime.realtime.spool import Spool

FLUSH_PERIOD = 0.6  # s; with the journal's own 0.1 s, a kill loses less than a second
LOG_BACKLOG = 1000  # batches, over a minute, that wait in memory for a stalled disk
CONSOLE_BACKLOG = 10_000  # lines

Batch = list[tuple[str, Payload]]


class Outputs:
    """A `Recorder` that holds messages back until the cycle's request is on the wire."""

    def __init__(self, telemetry: Telemetry, log: LogWriter, console: int) -> None:
        """`console` is a file descriptor."""
        self._telemetry = telemetry
        self._log = log
        self._console = console
        self._batch: Batch = []
        self._flushed = 0.0
        self._log_spool = Spool(self._write_batch, log.close, capacity=LOG_BACKLOG)
        self._console_spool = Spool(self._write_line, lambda: None, capacity=CONSOLE_BACKLOG)

    def publish(self, topic: str, payload: Payload) -> None:
        self._batch.append((topic, payload))

    def deliver(self) -> None:
        if not self._batch:
            return
        batch, self._batch = self._batch, []
        for topic, payload in batch:
            self._telemetry.publish(topic, payload)
            if topic == "event":
                kind = payload["kind"]
                label = Mode(payload["mode"]).name if kind == "mode" else kind
                self.say(f"{payload['t']:7.2f} s  {label:<10}  {payload['text']}")
        self._log_spool.put(batch)

    def say(self, line: str) -> None:
        self._console_spool.put(line)

    def log_problem(self) -> str:
        problem = self._log_spool.problem()
        return problem and f"{self._log.path}: {problem}"

    def close(self) -> None:
        self.deliver()
        self._log_spool.close()
        self._console_spool.close()

    def _write_batch(self, batch: Batch) -> None:
        for topic, payload in batch:
            self._log.publish(topic, payload)
        if (now := batch[-1][1]["t"]) - self._flushed >= FLUSH_PERIOD:
            self._log.flush()
            self._flushed = now

    def _write_line(self, line: str) -> None:
        # A thread stuck in `print` holds a lock without which Python cannot exit.
        os.write(self._console, f"{line}\n".encode(errors="replace"))
