import socket

from hil.scenario import Scenario
from hil.serve.sockets import free_port
from hil.tables.car import GnssError
from runtime.config.schema import load_config
from runtime.io.log.drive_log import DriveLog

VIRTUAL = """
speed_limit = 10.0
flow_speed = 5.0
[[lights]]
position = 90.0
green = 20.0
yellow = 3.0
red = 600.0
offset = 30.0
[lead]
gap = 40.0
speeds = [[0, 0]]
"""


def test_the_runtime_drives_a_car_among_the_rigs_virtual_traffic(bench, tmp_path):
    bench.serve(scenario=Scenario(10.0, 5.0, duration=600.0, gnss=GnssError(0.0)))
    (tmp_path / "virtual.toml").write_text(VIRTUAL)
    out, port = tmp_path / "virtual", free_port(socket.SOCK_DGRAM)
    rig = ("rig", tmp_path / "virtual.toml", "--around", bench.config, "--out", out)
    bench.start("-m", "ecodrive", *rig, "--add-gnss-error", "--v2x-port", port)
    bench.hear("the rig is waiting")
    assert load_config(out / "rig.toml").v2x.port == port
    runtime = bench.start("-m", "ecodrive", "run", out / "rig.toml", "--arm")
    bench.wait_until(lambda: bench.truth and bench.truth[0]["s"] > 0.5)
    runtime.terminate()
    runtime.wait()
    [path] = bench.logs.iterdir()
    last = [state for _, state in DriveLog(path).messages("state")][-1]
    assert (last["light_s"], last["light_phase"]) == (90.0, 3)
    assert abs(last["gap"] + bench.truth[0]["s"] - 40.0) < 3.0
    assert 0.01 < abs(last["gap"] + last["s_fix"] - 40.0) < 3.5


def test_a_config_with_real_stop_lines_is_refused(bench, ecodrive, tmp_path):
    bench.serve()
    status, _, err = ecodrive("rig", "demo", "--around", bench.config, "--out", tmp_path / "v")
    assert status == 2
    assert "would replace the real stop lines" in err
