from pycrate_asn1dir.ITS_IS import DSRC

from hil.wires.spat import encode_map, encode_spat
from runtime.io.packets import V2xDatagram
from runtime.io.v2x.decoder import V2xDecoder
from runtime.model.geodesy import distance
from runtime.model.samples import Approach, IntersectionMap, Phase, PhaseTiming, SignalState

CYCLE = (PhaseTiming(Phase.YELLOW, 6.0, 6.0), PhaseTiming(Phase.RED, 26.0, None))
STATE = SignalState(0.0, 871, 2, 3598.5, PhaseTiming(Phase.GREEN, 1.0, 3.0), CYCLE)


def test_pycrate_reads_the_message_and_its_times_wrap_at_the_hour():
    DSRC.SPAT.from_uper(encode_spat([STATE])[3:])
    (junction,) = DSRC.SPAT()["intersections"]
    assert (junction["id"]["id"], junction["moy"], junction["timeStamp"]) == (871, 59, 58_500)
    assert junction["states"][0]["state-time-speed"][0] == {
        "eventState": "protected-Movement-Allowed",
        "timing": {"minEndTime": 35_995, "maxEndTime": 15},
    }


def test_the_runtime_reads_back_many_junctions_and_groups():
    states = [
        SignalState(0.0, junction, group, 3598.5, STATE.current, CYCLE)
        for junction in (1, 2, 65_535)
        for group in (1, 255)
    ]
    assert V2xDecoder().decode(V2xDatagram(0.0, encode_spat(states))) == states


def test_pycrate_reads_the_status_and_a_stamp_without_its_minute():
    DSRC.SPAT.from_uper(encode_spat([STATE], valid=False, minute=False)[3:])
    (junction,) = DSRC.SPAT()["intersections"]
    assert (junction["status"], junction["timeStamp"]) == ((0x8000 >> 13, 16), 58_500)
    assert "moy" not in junction


def test_the_map_is_read_back_and_pycrate_packs_it_alike():
    lanes = (Approach(2, 48.0, -11.0, 30.0), Approach(130, 48.0001, -11.0001, 200.0))
    data = encode_map(IntersectionMap(0.0, 871, lanes))
    DSRC.MapData.from_uper(data[3:])
    assert DSRC.MapData.to_uper() == data[3:]
    (junction,) = V2xDecoder().decode(V2xDatagram(0.0, data))
    assert junction.intersection == 871
    for read, sent in zip(junction.approaches, lanes, strict=True):
        assert (read.group, round(read.course)) == (sent.group, sent.course)
        assert distance((read.latitude, read.longitude), (sent.latitude, sent.longitude)) < 0.02
