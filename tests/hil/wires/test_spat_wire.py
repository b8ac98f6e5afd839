from pycrate_asn1dir.ITS_IS import DSRC

from hil.wires.spat import encode_spat
from runtime.io.packets import V2xDatagram
from runtime.io.v2x.decoder import V2xDecoder
from runtime.model.samples import Phase, PhaseTiming, SignalState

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
