import json
import resource
import signal
import time

import psutil

from hil.faults import Fault
from runtime.io.can.request import RequestEncoder
from runtime.io.can.vehicle import load_vehicle
from runtime.io.log.drive_log import DriveLog
from runtime.model.samples import Request

# `run`, with a wall clock that jumps back by an hour each time that it is read.
STEPPING_CLOCK = """
import itertools, sys, time
from ecodrive.cli import main
real, steps = time.time, itertools.count()
time.time = lambda: real() - 3600.0 * next(steps)
time.time_ns = lambda: int(time.time() * 1e9)
sys.exit(main(sys.argv[1:]))
"""


def planner_of(runtime):
    return next(iter(psutil.Process(runtime.pid).children()), None)


def the_log(bench):
    [path] = bench.logs.iterdir()
    return DriveLog(path)


def test_a_drive_survives_its_planner_and_the_clock_and_ends_in_neutral(bench, ecodrive):
    bench.serve()
    runtime = bench.start("-c", STEPPING_CLOCK, "run", bench.config, "--arm")
    bench.hear("ENGAGED")
    bench.wait_until(lambda: bench.truth and bench.truth[0]["v"] > 0.2)

    hung = planner_of(runtime)
    hung.suspend()
    bench.wait_for_frames(25)
    bench.hear("gave no answer")
    successor = bench.wait_until(lambda: (now := planner_of(runtime)) != hung and now)
    assert bench.is_gone(hung)

    runtime.send_signal(signal.SIGTERM)
    assert runtime.wait() == 0
    assert bench.is_gone(successor)
    bench.wait_until(lambda: not bench.wires.connected)
    requests = bench.requests()
    assert None not in requests, "a counter or a checksum was wrong"
    assert requests[-3:] == [Request()] * 3

    log = the_log(bench)
    times = [state["t"] for _, state in log.messages("state")]
    assert times == sorted(times) and 0.0 < times[0] < times[-1] < 600.0
    assert not log.truncated
    summary = json.loads(ecodrive("replay", log.path, "--json")[1])
    assert (summary["requests"], summary["mismatched_requests"]) == (len(requests), 0)
    assert summary["plan_failures"] >= 1


def test_a_runtime_that_was_frozen_does_not_take_the_car_back(bench):
    bench.serve()
    runtime = bench.run("--arm")
    bench.hear("ENGAGED")
    runtime.send_signal(signal.SIGSTOP)
    time.sleep(0.6)
    before = len(bench.wires.frames)
    runtime.send_signal(signal.SIGCONT)
    bench.wait_for_frames(20)
    # The first may be the one that it was about to send.
    assert bench.requests()[before + 1 : before + 20] == [Request()] * 19
    bench.hear("TAKE OVER: this computer stalled")


def test_after_sigkill_nothing_is_left_running_and_the_log_lacks_a_second_at_most(bench):
    bench.serve()
    runtime = bench.run("--arm")
    bench.wait_for_frames(90)
    planner = planner_of(runtime)
    planner.suspend()  # so that it cannot leave of its own accord
    runtime.kill()
    runtime.wait()
    bench.wait_until(lambda: bench.is_gone(planner))
    log = the_log(bench)
    logged = sum(frame.identifier == bench.wires.frames[0].identifier for frame in log.frames())
    assert log.truncated
    assert len(bench.wires.frames) - logged <= 50


def test_without_arm_nothing_is_sent_and_a_full_disk_does_not_stop_the_loop(bench):
    bench.serve(Fault("gnss_unplugged", at=0.5, duration=0.5), battery_poll=True)
    runtime = bench.run()
    bench.hear("not armed")
    assert bench.wires.adapter.listen_only
    size = the_log(bench).path.stat().st_size
    resource.prlimit(runtime.pid, resource.RLIMIT_FSIZE, (size + 100, size + 100))
    bench.hear("File too large")
    bench.hear("GNSS port lost")
    runtime.terminate()
    assert runtime.wait() == 1
    assert "the drive log is incomplete" in bench.said()
    assert bench.wires.frames == []


def test_an_adapter_that_refuses_every_request_hands_the_car_back(bench):
    bench.serve()
    bench.run("--arm")
    bench.hear("ENGAGED")
    bench.wires.adapter.listen_only = True  # so it answers each frame with BEL
    bench.hear("FAULT       requests cannot be sent")
    assert "the adapter refused it" in bench.said()


def test_with_another_sender_on_the_bus_no_request_is_ever_sent(bench):
    bench.serve()
    send, stock = bench.wires.send, RequestEncoder(load_vehicle("ioniq5"))
    bench.wires.send = lambda packets: send([*packets, stock.encode(Request(), 0.0)])
    runtime = bench.run("--arm")
    bench.hear("FAULT       another sender")
    runtime.terminate()
    assert runtime.wait() == 0
    assert bench.wires.frames == []


def test_a_missing_port_gets_one_message_and_leaves_no_log(bench, ecodrive):
    bench.serve()
    bench.config.write_text(bench.config.read_text().replace("rig-can", "gone"))
    status, _, err = ecodrive("run", bench.config)
    assert (status, err.count("\n")) == (2, 1)
    assert "cannot open CAN channel" in err and "gone" in err
    assert list(bench.logs.iterdir()) == []


def test_an_existing_log_is_never_overwritten(bench, ecodrive, tmp_path):
    bench.serve()
    (tmp_path / "old.mcap").write_text("yesterday")
    status, _, err = ecodrive("run", bench.config, "--log", tmp_path / "old.mcap")
    assert (status, (tmp_path / "old.mcap").read_text()) == (2, "yesterday")
    assert "File exists" in err
