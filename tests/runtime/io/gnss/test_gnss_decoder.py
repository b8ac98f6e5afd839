import csv
import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyubx2 import UBXMessage

from runtime.errors import InputError
from runtime.io.gnss.capture import read_capture, read_fixes
from runtime.io.gnss.decoder import GnssDecoder
from runtime.io.gnss.framing import nmea_checksum
from runtime.io.packets import GnssBytes

PLACE = "4807.0380,N,01131.0000,W"


def sentence(body):
    return b"$" + body.encode() + nmea_checksum(body.encode()) + b"\r\n"


def gga(time="120000.00", quality=1, place=PLACE):
    return sentence(f"GPGGA,{time},{place},{quality},08,0.9,545.4,M,46.9,M,,")


def rmc(time="120000.00", mode="A", knots=20.0, date="010725"):
    return sentence(f"GNRMC,{time},A,{PLACE},{knots},84.4,{date},,,{mode}")


def pvt(**changes):
    fields = {"year": 2025, "month": 7, "day": 1, "hour": 12, "fixType": 3, "gnssFixOk": 1}
    fields |= {"lat": -33.5, "lon": 151.25, "hAcc": 140, "gSpeed": 9000, "headMot": 270.0}
    return UBXMessage("NAV", "NAV-PVT", 0, **fields | changes).serialize()


def decode(*reads, decoder=None):
    decoder = decoder or GnssDecoder()
    return [fix for data in reads for fix in decoder.decode(GnssBytes(0.0, data))]


@pytest.mark.parametrize(
    ("name", "flagged_invalid", "omitted_by_gpsd"),
    [
        ("april6_2019", 0, 0),
        ("bt451", 0, 2),
        ("mtk-3301", 1, 0),  # gpsd's first position is one that the receiver marks as no fix
        ("skytraq", 0, 0),
        ("ublox-zed-f9p-nmea", 0, 0),
        ("ublox-zed-f9p-rtk", 0, 1),
        ("ublox-zed-f9r", 0, 1),
    ],
)
def test_real_captures_give_gpsds_positions(shared_data, name, flagged_invalid, omitted_by_gpsd):
    fixes = list(read_fixes(shared_data / "gnss" / f"{name}.log", GnssDecoder()))
    rows = csv.DictReader((shared_data / "gnss" / f"{name}.expected.csv").read_text().splitlines())
    expected = [(float(row["lat"]), float(row["lon"])) for row in rows][flagged_invalid:]
    remaining = ((fix.latitude, fix.longitude) for fix in fixes)
    assert all(pytest.approx(point, abs=2e-7) in remaining for point in expected)
    assert len(fixes) == len(expected) + omitted_by_gpsd


@pytest.mark.parametrize(
    "data",
    [
        gga(),
        rmc(),
        sentence(f"BDGLL,{PLACE},120000,A"),
        sentence(f"GAGNS,120000.0,{PLACE},NAN,08,0.9,545.4,46.9,,"),
    ],
)
def test_each_position_sentence_of_any_talker_gives_a_fix(data):
    (fix,) = decode(data)
    assert (fix.latitude, fix.longitude) == pytest.approx((48.1173, -11.5166667))
    assert fix.utc_of_day == 43_200.0


def test_nav_pvt_gives_accuracy_course_and_rtk():
    (fix,) = decode(pvt(carrSoln=2, nano=-100_000_000))
    assert (fix.latitude, fix.longitude, fix.utc_of_day) == (-33.5, 151.25, 43_199.9)
    assert (fix.accuracy, fix.course, fix.precise) == (0.14, pytest.approx(270.0), True)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (gga(quality=0), "no fix"),
        (gga(quality=6), "dead reckoning"),
        (gga(quality=7), "manual"),
        (rmc(mode="E"), "dead reckoning"),
        (gga(time=""), "no time"),
        (gga(place="8960.000,N,00000.000,E"), "impossible"),
        (gga(place="0000.000,N,00000.000,E"), "impossible"),
        (gga(place="4807.038,,01131.000,E"), "malformed"),
        (gga().replace(b"4807", b"4808"), "checksum"),
        (gga()[:-5] + b"\r\n", "checksum"),
        (pvt(fixType=1), "dead reckoning"),
        (pvt(fixType=5), "no fix"),
        (pvt(gnssFixOk=0), "no fix"),
        (pvt(invalidLlh=1), "no fix"),
    ],
)
def test_what_is_no_measured_position_is_rejected_with_its_reason(data, reason):
    decoder = GnssDecoder()
    assert decode(data, decoder=decoder) == []
    assert reason in next(iter(decoder.rejected))


def test_one_epoch_gives_one_fix_even_from_sentences_without_decimals():
    stream = [
        pvt(nano=200_300_000),
        rmc("120000.20"),
        gga("120000"),
        rmc("120000.40"),
        gga("120000"),
    ]
    assert [fix.utc_of_day for fix in decode(*stream)] == pytest.approx([43_200.2003, 43_200.4])


def test_fixes_go_on_across_midnight_and_after_the_clock_steps_back():
    fixes = decode(gga("235959.00"), gga("000000.00"), gga("235957.00"), gga("235958.00"))
    assert [fix.utc_of_day for fix in fixes] == [86_399.0, 0.0, 86_397.0, 86_398.0]


def test_accuracy_and_rtk_carry_over_to_the_next_epoch_but_not_for_long():
    quality = gga(quality=4) + sentence("GNGST,120000.00,1,,,,0.3,0.4,1")
    _, soon, late = decode(quality, rmc("120001.00", "D"), rmc("120009.00", "D"))
    assert (soon.accuracy, soon.precise, late.accuracy, late.precise) == (0.5, True, None, False)


def test_a_standing_receivers_course_is_not_believed():
    assert [fix.course for fix in decode(rmc(), rmc("120001.00", knots=0.3))] == [84.4, None]


def test_the_course_is_kept_when_gga_comes_before_rmc():
    (together,) = decode(gga() + rmc())
    assert together.course == 84.4
    apart = decode(gga(), rmc(), gga("120001.00"), rmc("120001.00", knots=0.3), gga("120002.00"))
    assert [fix.course for fix in apart] == [None, 84.4, None]
    assert decode(rmc(), gga("120010.00"))[1].course is None


def test_the_height_comes_from_gga_or_nav_pvt():
    below_sea = sentence(f"GPGGA,120000.00,{PLACE},1,08,0.9,-12.5,M,46.9,M,,")
    assert decode(rmc() + below_sea)[0].height == -12.5
    assert decode(pvt(hMSL=545_400))[0].height == 545.4


FRAGMENTS = [b"$", b"*", b"\xb5\x62", b"\xb5\x62\x02\x15\xff\xff", pvt()[:40], gga()[:30], rmc()]
NOISE = st.lists(st.binary(max_size=40) | st.sampled_from([*FRAGMENTS, pvt()])).map(b"".join)


@given(NOISE, st.lists(st.integers(0, 600)))
def test_neither_noise_nor_the_cuts_between_reads_lose_a_fix(noise, cuts):
    stream = noise + gga("130000.00") + noise + pvt(hour=14)
    edges = [0, *sorted(cuts), None]
    fixes = decode(*(stream[start:end] for start, end in itertools.pairwise(edges)))
    assert fixes == decode(stream) == decode(*(bytes([byte]) for byte in stream))
    assert {46_800.0, 50_400.0} <= {fix.utc_of_day for fix in fixes}


FIELD = st.sampled_from(["", "A", "N", "E", "1", "120000", "4807.0", "nan", "-1", "9" * 30, "1e9"])


@given(st.sampled_from(["GGA", "RMC", "GLL", "GNS", "GST"]), st.integers(0, 12), st.lists(FIELD))
def test_any_fields_under_a_right_checksum_give_a_real_place_or_nothing(kind, index, fields):
    whole = f"120000,A,{PLACE},1,2,010725,,,A" if kind == "RMC" else f"120000,{PLACE},1,2,3,4"
    mixed = whole.split(",")[:index] + fields
    for fix in decode(sentence(",".join([f"GP{kind}", *mixed]))):
        assert abs(fix.latitude) < 90.0 and abs(fix.longitude) <= 180.0


@given(st.binary(min_size=92, max_size=92))
def test_any_nav_pvt_payload_gives_a_real_time_or_nothing(payload):
    frame = UBXMessage("NAV", "NAV-PVT", 0, payload=payload[:20] + b"\3\1" + payload[22:])
    assert all(0.0 <= fix.utc_of_day <= 86_400.0 for fix in decode(frame.serialize()))


def test_a_capture_is_timed_by_its_own_date_across_midnight(tmp_path):
    path = tmp_path / "drive.nmea"
    path.write_bytes(gga("235959.00") + rmc("000000.00") + gga("000001.00"))
    midnight = 1_751_328_000.0
    assert [packet.time - midnight for packet in read_capture(path)] == [-1.0, 0.0, 1.0]


def test_a_capture_without_a_date_takes_the_day_that_it_is_given(tmp_path):
    path = tmp_path / "drive.nmea"
    path.write_bytes(gga())
    assert [packet.time for packet in read_capture(path, near=864_000.0 + 40_000.0)] == [907_200.0]


def test_a_capture_without_a_fix_cannot_be_replayed(tmp_path):
    path = tmp_path / "indoors.nmea"
    path.write_bytes(gga(quality=0))
    with pytest.raises(InputError, match="no usable GNSS fix"):
        list(read_capture(path))


def test_a_date_from_before_a_week_rollover_is_brought_forward(tmp_path):
    path, noon = tmp_path / "old.nmea", 1_751_371_200.0  # 1 July 2025
    path.write_bytes(rmc(date="151105"))
    assert [packet.time for packet in read_capture(path, near=noon - 5.0)] == [noon]
