import csv
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pycrate_asn1dir.ITS_IS import DSRC

from runtime.io.packets import V2xDatagram
from runtime.io.v2x.capture import read_capture
from runtime.io.v2x.decoder import MAX_BYTES, MAX_RATE, V2xDecoder
from runtime.io.v2x.framing import Kind, unwrap
from runtime.io.v2x.uper import Bits, reader_for
from runtime.model.samples import Fix, Phase, PhaseTiming, SignalState


def spat_body(events=({"eventState": "stop-And-Remain"},), minute=59, millisecond=58_000, status=0):
    junction = {"id": {"id": 7}, "revision": 0, "status": (status, 16), "timeStamp": millisecond}
    junction["states"] = [{"signalGroup": 2, "state-time-speed": list(events)}]
    return DSRC.SPAT.to_uper({"timeStamp": minute, "intersections": [junction]})


def counted(data):
    return bytes([len(data)]) + data


def decode(data, decoder=None, time=0.0):
    return (decoder or V2xDecoder()).decode(V2xDatagram(time, data))


BARE = b"\x00\x13" + counted(spat_body())
UNSIGNED = b"\x03\x80" + counted(BARE)
SIGNED = b"\x03\x81\x00\x40" + UNSIGNED + b"a signature"
ETSI = b"\x02\x04\x00\x00\x30\x16" + spat_body()
BROADCAST = b"\x20\x40" + bytes(6 + 44) + b"\x07\xd4\x00\x00" + ETSI
WRAPPINGS = {
    "bare": BARE,
    "unsigned": UNSIGNED,
    "signed": SIGNED,
    "WSMP": b"\x03\x00\x80\x02" + counted(BARE),
    "WSMP, signed": b"\x03\x00\xe0\x00\x00\x17" + counted(SIGNED),
    "WSMP with options": b"\x0b\x02\x0f\x01\xac\x10\x01\x0c\x00\x20" + counted(UNSIGNED),
    "ETSI": ETSI,
    "GeoNetworking": b"\x11\x00\x1a\x01" + BROADCAST,
    "GeoNetworking, signed": b"\x12\x00\x1a\x01\x03\x81\x00\x40\x03\x80" + counted(BROADCAST),
    "BTP": b"\x07\xd4\x00\x00" + ETSI,
    "RSU 4.1 text": b"Version=0.7\r\nType=SPAT\r\nPSID=0x8002\r\nPayload=%b\r\n"
    % BARE.hex().upper().encode(),
    "spaced hex": SIGNED.hex(" ").encode(),
}


@pytest.mark.parametrize("wrapping", WRAPPINGS)
def test_spat_is_found_in_each_wrapping(wrapping):
    red = PhaseTiming(Phase.RED, None, None)
    assert decode(WRAPPINGS[wrapping]) == [SignalState(0.0, 7, 2, 3598.0, red)]


@pytest.mark.parametrize(
    ("marks", "remaining"),
    [
        ((35_990, 50), (1.0, 7.0)),  # the second is in the next hour
        ((100, 35_970), (12.0, None)),  # a latest end just past is not an hour away
        ((35_900, 35_950), (0.0, None)),
        ((35_979, 35_979), (0.0, 0.0)),
        ((36_001, 36_000), (None, None)),
        ((200, 100), (22.0, None)),
    ],
)
def test_time_marks_count_from_the_messages_own_time(marks, remaining):
    timing = dict(zip(("minEndTime", "maxEndTime"), marks, strict=True))
    body = spat_body([{"eventState": "stop-And-Remain", "timing": timing}])
    (state,) = decode(b"\x00\x13" + counted(body), time=1234.5)
    assert (state.current.min_remaining, state.current.max_remaining) == remaining


@pytest.mark.parametrize("unknown", [{"minute": 527_040}, {"millisecond": 65_535}])
def test_without_its_own_time_a_message_tells_only_the_phase(unknown):
    body = spat_body(
        [{"eventState": "protected-clearance", "timing": {"minEndTime": 5}}], **unknown
    )
    (state,) = decode(b"\x00\x13" + counted(body))
    assert (state.utc_of_hour, state.current) == (None, PhaseTiming(Phase.YELLOW, None, None))


def green(earliest, latest, **stamp):
    timing = {"minEndTime": earliest, "maxEndTime": latest}
    event = {"eventState": "protected-Movement-Allowed", "timing": timing}
    return b"\x00\x13" + counted(spat_body([event, {"eventState": "pre-Movement"}], **stamp))


@pytest.mark.parametrize(
    ("marks", "read"),
    [
        ((35_970, 35_970), PhaseTiming(Phase.GREEN, 0.0, 0.0)),
        ((35_969, 35_969), PhaseTiming(Phase.UNKNOWN, None, None)),
        ((25_000, 25_100), PhaseTiming(Phase.UNKNOWN, None, None)),  # stuck for 18 minutes
        ((35_000, 100), PhaseTiming(Phase.GREEN, 0.0, 12.0)),
        ((35_000, 36_001), PhaseTiming(Phase.GREEN, 0.0, None)),  # resting in green
    ],
)
def test_a_green_over_a_second_past_both_its_ends_is_unknown(marks, read):
    (state,) = decode(green(*marks))
    assert state.current == read
    assert bool(state.upcoming) == (read.phase is Phase.GREEN)


def test_of_the_status_bits_only_no_valid_spat_hides_a_green():
    hiding = [
        name
        for name, bit in DSRC.IntersectionStatusObject._cont.items()
        if decode(green(100, 100, status=0x8000 >> bit))[0].current.phase is Phase.UNKNOWN
    ]
    assert hiding == ["noValidSPATisAvailableAtThisTime"]


@pytest.mark.parametrize("late", [-20.0, 0.0, 10.0, 29.0])
def test_a_spat_without_its_minute_takes_the_nearest_by_gnss_or_by_the_capture(late):
    data, decoder = green(100, 100, minute=527_040), V2xDecoder()
    decoder.set_clock(Fix(50.0, 48.0, 11.0, utc_of_day=7 * 3600.0 - 2.0))
    (live,) = decode(data, decoder, time=50.0 + late)
    (captured,) = decode(data, time=500_000 * 3600.0 - 2.0 + late)
    assert live.utc_of_hour == captured.utc_of_hour == 3598.0
    assert live.current == captured.current == PhaseTiming(Phase.GREEN, 12.0, 12.0)


@pytest.mark.parametrize("lamp", ["dark", "unavailable", "caution-Conflicting-Traffic"])
def test_a_dark_or_flashing_signal_is_not_green(lamp):
    (state,) = decode(b"\x00\x13" + counted(spat_body([{"eventState": lamp}])))
    assert state.current.phase is Phase.UNKNOWN


def test_every_austin_spat_has_the_expected_values(shared_data):
    decoder, phases = V2xDecoder(), {"ed": Phase.GREEN, "ce": Phase.YELLOW, "in": Phase.RED}
    samples = [
        s for each in read_capture(shared_data / "v2x/austin.pcap") for s in decoder.decode(each)
    ]
    states = [sample for sample in samples if isinstance(sample, SignalState)]
    by_key = {(s.intersection, s.group, s.utc_of_hour): s for s in states}
    rows = list(csv.DictReader((shared_data / "v2x/austin_expected.csv").read_text().splitlines()))
    # The expected values leave out four messages, of eight groups each, with marks out of range.
    assert len(states) == len(rows) + 4 * 8 and not decoder.rejected
    for row in rows:
        now = float(row["msg_s_in_hour"])
        state = by_key[int(row["intersection"]), int(row["group"]), now]
        # The last mark of the hour turns up now and then, and is read as three minutes ago.
        earliest, latest = (int(row[key]) % 35_999 / 10 for key in ("min_end", "max_end"))
        assert abs(state.time - float(row["rx_unix_s"])) < 0.001
        assert state.current.phase is phases[row["state"][-2:]]
        assert abs(state.current.min_remaining - max(earliest - now, 0.0)) < 1e-6
        if earliest <= latest:
            assert abs(state.current.max_remaining - (latest - now)) < 1e-6
        else:
            assert state.current.max_remaining is None


def test_hamburgs_following_phases_are_kept(shared_data):
    states = decode((shared_data / "v2x/etsi_spatem_hamburg.uper").read_bytes())
    assert states[4].current == PhaseTiming(Phase.GREEN, 18.0, 39.0)
    assert states[4].upcoming == (PhaseTiming(Phase.RED, 29.0, 56.0),)


@pytest.fixture(scope="module")
def real_messages(shared_data):
    names = ["stol_SampleHexPayloads.txt", "etsi_spatem_hamburg.uper", "etsi_mapem_hamburg.uper"]
    return [each.data for name in names for each in read_capture(shared_data / "v2x" / name)]


def test_real_messages_are_read_as_pycrate_reads_them(real_messages):
    definitions = {Kind.SPAT: DSRC.SPAT, Kind.MAP: DSRC.MapData}
    wanted = [(kind, body) for kind, body in map(unwrap, real_messages) if kind in definitions]
    assert len(wanted) == 8
    for kind, body in wanted:
        definitions[kind].from_uper(body)
        assert reader_for(definitions[kind])(Bits(body)) == definitions[kind]()


def test_parts_from_a_later_edition_or_a_region_are_skipped():
    event = {"eventState": "dark", "_ext_1": b"new"}
    event["regional"] = [{"regionId": 200, "regExtValue": ("_unk_004", b"local")}]
    (state,) = decode(b"\x00\x13" + counted(spat_body([event, {"eventState": "pre-Movement"}])))
    assert state.upcoming == (PhaseTiming(Phase.RED, None, None),)


@given(st.sampled_from(list(WRAPPINGS.values())), st.integers(0, 20), st.binary(max_size=200))
def test_any_datagram_is_either_read_or_rejected(start, kept, rest):
    decoder = V2xDecoder()
    decode(start[:kept] + rest, decoder)
    assert decoder.received.total() + decoder.rejected.total() == 1


def test_damaged_real_messages_are_either_read_or_rejected(real_messages):
    chance, decoder = random.Random(1), V2xDecoder()
    for second in range(2000):
        data = bytearray(chance.choice(real_messages))
        for _ in range(chance.randint(1, 3)):
            data[chance.randrange(len(data))] ^= 1 << chance.randrange(8)
        decode(bytes(data), decoder, time=second)
    assert decoder.received.total() + decoder.rejected.total() == 2000
    assert min(decoder.received["MAP"], decoder.rejected.total()) > 100


def test_a_flood_or_an_oversized_datagram_is_refused_and_the_next_second_is_heard():
    decoder, allowed = V2xDecoder(), MAX_RATE // len(spat_body())
    assert sum(len(decode(BARE, decoder, time=5.5)) for _ in range(allowed + 50)) == allowed
    assert decode(BARE + bytes(MAX_BYTES), decoder, time=6.0) == []
    assert len(decode(BARE, decoder, time=6.0)) == 1
