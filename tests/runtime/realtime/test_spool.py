import threading

from runtime.realtime import spool
from runtime.realtime.spool import Spool


def test_a_stalled_disk_is_reported_and_what_waited_is_written_later(bench, monkeypatch):
    monkeypatch.setattr(spool, "STALLED_AFTER", 0.01)
    disk, written = threading.Event(), []
    log = Spool(lambda item: disk.wait() and written.append(item), lambda: None, capacity=100)
    for item in range(50):
        log.put(item)
    assert bench.wait_until(log.problem) == "stalled"
    disk.set()
    log.close()
    assert (written, log.problem()) == (list(range(50)), "")


def test_a_stall_that_outlasts_the_backlog_ends_the_log_without_a_hole(bench):
    disk, written = threading.Event(), []
    log = Spool(lambda item: disk.wait() and written.append(item), lambda: None, capacity=10)
    for item in range(50):
        log.put(item)
    disk.set()
    bench.wait_until(lambda: len(written) >= 10)
    log.put(50)
    log.close()
    assert written in (list(range(10)), list(range(11)))
    assert "the rest is not recorded" in log.problem()
