from dataclasses import replace

import pytest

from hil.scenario import load_scenario
from hil.sim import setup_of
from runtime.io.calibration_files import load_calibration
from runtime.io.can.vehicle import load_vehicle
from runtime.io.log.log_header import Header
from runtime.io.log.writer import LogWriter


def moment(t, *, engaged, truth, traffic):
    """10 m/s and 5 kW, past a light at 50 m that turns green at 4 s. Every estimate is off."""
    s, lead = 10.0 * t, {"gap": 30.0 - t} if traffic else {}
    state = {"t": t, "mode": 2 if engaged else 0, "v": 10.2, "a": 0.0, "energy_kj": 6.0 * t}
    state |= {"s_est": 1.02 * s, "s_min": s - 1.0, "s_max": 1.02 * s + 1.0}
    state |= {"a_request": 0.0, "a_wanted": 0.1}
    yield "state", state | ({"gap": 31.0 - t, "lead_speed": 9.0} if traffic else {})
    if truth:
        yield "reference", {"t": t, "s": s, "v": 10.0, "a": 0.0, "energy_kj": 5.0 * t, **lead}
    if traffic and s <= 50.0:
        yield "signals", {"t": t, "lights": [{"s": 50.0, "phase": 3 if t < 4.0 else 1}]}
    if t.is_integer():
        yield "plan", {"t": t, "from_t": t, "ok": 1, "solve_ms": 1.5, "v": [10.0, 10.5, 11.0]}


@pytest.fixture(scope="session")
def plain_header():
    calibration = load_calibration(None)
    return Header(setup_of(load_scenario("demo"), calibration), load_vehicle("ioniq5"), calibration)


@pytest.fixture
def write_log(tmp_path, plain_header):
    """Writes a made-up drive whose every figure is known."""

    def write(
        name="drive.mcap", *, engages=1.0, truth_until=10.0, traffic=True, text="SET", extra=()
    ):
        setup = replace(plain_header.setup, armed=engages is not None)
        header = replace(plain_header, setup=setup, config_text=text)
        with LogWriter(tmp_path / name, header) as log:
            for t in (step / 10 for step in range(101)):
                engaged = engages is not None and t >= engages
                if t == engages:
                    log.publish("event", {"t": t, "kind": "mode", "text": text, "mode": 2})
                for message in moment(t, engaged=engaged, truth=t <= truth_until, traffic=traffic):
                    log.publish(*message)
                if t.is_integer():
                    log.flush()
            for message in extra:
                log.publish(*message)
        return log.path

    return write
