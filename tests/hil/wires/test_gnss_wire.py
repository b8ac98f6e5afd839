import pytest
from pynmeagps import NMEAReader

from hil.wires.gnss import encode_fix
from runtime.io.gnss.decoder import GnssDecoder
from runtime.io.packets import GnssBytes
from runtime.model.samples import Fix


@pytest.mark.parametrize("point", [(48.0, 11.0), (-0.5, -179.25), (9.9999999999999, 0.0001)])
def test_another_parser_reads_the_position_that_was_sent(point):
    lines = encode_fix(Fix(0.0, *point, utc_of_day=3661.5)).splitlines(keepends=True)
    for message in map(NMEAReader.parse, lines):
        assert (message.lat, message.lon) == pytest.approx(point, abs=1e-8)
        assert message.time.isoformat() == "01:01:01.500000"


def test_the_runtime_reads_back_the_whole_fix():
    sent = Fix(2.0, -33.5, 151.25, utc_of_day=86_399.9999, accuracy=1.5, course=45.0, precise=True)
    (fix,) = GnssDecoder().decode(GnssBytes(2.0, encode_fix(sent)))
    assert (fix.latitude, fix.longitude, fix.utc_of_day) == (-33.5, 151.25, 0.0)
    assert (fix.accuracy, fix.course, fix.precise) == (pytest.approx(1.5, abs=1e-3), 45.0, True)
