import math

import cantools
import pytest
from hypothesis import given
from hypothesis import strategies as st

from runtime.errors import InputError
from runtime.io.can.request import RequestEncoder
from runtime.io.can.vehicle import load_vehicle
from runtime.model.samples import Request


@pytest.fixture(scope="module")
def accelerations(ioniq5):
    """Both of a frame's acceleration signals, as cantools reads them."""
    database = cantools.database.load_string(ioniq5.dbc_text, "dbc")

    def read(frame):
        values = database.decode_message(frame.identifier, frame.data)
        return {round(values[name], 6) for name in ("Acceleration", "AccelerationRaw")}

    return read


def test_opendbc_accepts_our_requests_and_reads_them_as_meant(ioniq5):
    parser = pytest.importorskip("opendbc.can").CANParser(
        "hyundai_canfd_generated", [("SCC_CONTROL", 50)], 0
    )
    cases = [
        (Request(), (0.0, 0, 0, 0)),
        (Request(0.5, active=True, set_speed=50 / 3.6), (0.5, 1, 0, 50)),
        (Request(-1.25, active=True, stop=True), (-1.25, 1, 1, 0)),
        (Request(-1.0, active=True, overridden=True), (0.0, 2, 0, 0)),
    ]
    encoder = RequestEncoder(ioniq5)
    for count, (request, (acceleration, *rest)) in enumerate(cases * 70):
        frame = encoder.encode(request, count * 0.02)
        assert parser.update([(count * 20_000_000, [(frame.identifier, frame.data, 0)])]) == {0x1A0}
        read = parser.vl["SCC_CONTROL"]
        assert (read["aReqValue"], read["aReqRaw"]) == pytest.approx((acceleration, acceleration))
        assert [read["ACCMode"], read["StopReq"], read["VSetDis"]] == rest
        assert read["COUNTER"] == count % 256
    assert parser.can_valid


@given(st.builds(Request, st.floats(), st.booleans(), st.booleans(), st.booleans(), st.floats()))
def test_any_request_is_within_the_limits_and_neutral_unless_active(ioniq5, accelerations, asked):
    (sent,) = accelerations(RequestEncoder(ioniq5).encode(asked, 0.0))
    if asked.active and not asked.overridden and math.isfinite(asked.acceleration):
        assert sent == pytest.approx(min(max(asked.acceleration, -3.5), 2.0), abs=0.0051)
        assert -3.5 <= sent <= 2.0
    else:
        assert sent == 0.0


@pytest.mark.parametrize(("before", "after"), [(-2.0, -2.0), (1.0, 0.0)])
def test_nan_keeps_the_brakes_on_but_not_the_drive(ioniq5, accelerations, before, after):
    encoder = RequestEncoder(ioniq5)
    encoder.encode(Request(before, active=True), 0.0)
    assert accelerations(encoder.encode(Request(math.nan, active=True), 0.02)) == {after}


def test_rounding_never_passes_the_profiles_limit(edited, accelerations):
    encoder = RequestEncoder(edited("max_acceleration = 2.0", "max_acceleration = 1.238"))
    assert accelerations(encoder.encode(Request(9.0, active=True), 0.0)) == {1.23}


def test_a_car_that_only_listens_has_no_encoder():
    with pytest.raises(InputError, match="only listens"):
        RequestEncoder(load_vehicle("rav4"))
