"""The log's `position`, against schemas/jsonschema/LocationFix.json of foxglove/foxglove-sdk."""

import json

from mcap.reader import make_reader

REQUIRED = {
    "timestamp": dict,
    "frame_id": str,
    "latitude": float,
    "longitude": float,
    "altitude": float,
    "position_covariance": list,
    "position_covariance_type": int,
}


def test_each_position_in_a_log_has_all_that_foxglove_requires(ecodrive, tmp_path):
    scenario, log = tmp_path / "short.toml", tmp_path / "drive.mcap"
    scenario.write_text("speed_limit = 15\nflow_speed = 8\nduration = 1\n")
    assert ecodrive("sim", scenario, "--controller", "cruise", "--log", log)[0] == 0
    with log.open("rb") as file:
        positions = list(make_reader(file).iter_messages(topics=["position"]))
    assert positions
    for schema, _, message in positions:
        fix = json.loads(message.data)
        assert schema.name == "foxglove.LocationFix"
        assert fix.keys() == json.loads(schema.data)["properties"].keys()
        assert {key: type(fix[key]) for key in REQUIRED} == REQUIRED
        assert (fix["timestamp"]["sec"], fix["timestamp"]["nsec"]) == divmod(
            message.log_time, 10**9
        )
        assert len(fix["position_covariance"]) == 9 and fix["position_covariance_type"] in range(4)
