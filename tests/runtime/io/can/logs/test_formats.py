import gzip
import importlib
import random
import time
from collections import Counter
from dataclasses import replace

import can
import pytest

from runtime.errors import InputError
from runtime.io.can.logs import is_can_log, read_frames, write_frames
from runtime.io.can.logs.mf4 import ends_in_mid_record
from runtime.io.can.python_can import to_frame, to_message
from runtime.io.packets import CanFrame

START = 1_700_000_000.0  # 14 November 2023, 22:13:20 UTC


def random_frames(count, *, fd):
    chance = random.Random(count)
    for index in range(count):
        length = chance.choice([0, 1, 5, 8, 8] + [12, 24, 64] * fd)
        extended = chance.random() < 0.3
        identifier = chance.randrange(1 << (29 if extended else 11))
        data = chance.randbytes(length)
        yield CanFrame(START + index / 128, identifier, data, length > 8, extended)


def assert_same(found, frames):
    found = list(found)
    assert [one.time for one in found] == pytest.approx([one.time for one in frames], abs=2e-5)
    assert [replace(one, time=0, bus="") for one in found] == [replace(f, time=0) for f in frames]


def enable_python_cans_mf4_writer():
    pytest.importorskip("asammdf")
    if can.io.mf4.asammdf is None:  # as the runtime leaves it
        importlib.reload(can.io.mf4)


@pytest.fixture(params=["log", "asc", "blf", "trc", "csv", "mf4"])
def written(request, tmp_path, monkeypatch):
    """A log by python-can's writer, on two buses, and its frames."""
    if request.param == "mf4":
        enable_python_cans_mf4_writer()
    path = tmp_path / f"drive.{request.param}"
    frames = list(random_frames(200, fd=request.param != "trc"))
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "UTC")  # the ASC writer uses local time
        time.tzset()
        with can.Logger(path) as writer:
            for index, message in enumerate(map(to_message, frames)):
                message.channel = index % 2
                writer(message)
    time.tzset()
    return path, frames


def test_what_python_can_writes_is_read_plain_or_gzipped_under_any_name(written):
    path, frames = written
    zipped = path.with_name("drive.bin")
    zipped.write_bytes(gzip.compress(path.read_bytes()))
    assert_same(read_frames(path), frames)
    assert_same(read_frames(zipped), frames)
    assert len({frame.bus for frame in read_frames(path)}) == (1 if path.suffix == ".csv" else 2)


@pytest.mark.parametrize("written", ["log", "asc", "blf", "trc", "csv"], indirect=True)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_truncated_log_gives_what_it_holds_with_a_warning(written, pack, caplog):
    path, frames = written
    data = pack(path.read_bytes())
    path.write_bytes(data[: len(data) * 3 // 4])
    *whole, _ = read_frames(path)
    assert 110 < len(whole) < 170
    assert_same(whole, frames[: len(whole)])
    assert str(path) in caplog.text


@pytest.mark.parametrize("written", ["log", "asc", "blf", "trc", "csv"], indirect=True)
def test_no_damage_gives_a_traceback_or_a_frame_that_no_bus_carries(written):
    path, _ = written
    chance, sound, read = random.Random(path.suffix), path.read_bytes()[:4000], 0
    for _ in range(40):
        data = bytearray(sound)
        for _ in range(chance.choice([1, 5, 40])):
            place = chance.randrange(len(data))
            junk = chance.choice(
                [b"", b"\0" * 8, b"9" * 12, b" ", b"\n", b"-", chance.randbytes(3)]
            )
            data[place : place + chance.randrange(9)] = junk
        path.write_bytes(data)
        try:
            frames = list(read_frames(path))
        except InputError:
            continue
        read += 1
        assert sorted(frames, key=lambda frame: frame.time) == frames
        assert all(len(one.data) <= 64 and 0 <= one.identifier < 1 << 29 for one in frames)
    assert read > 0


def test_naming_the_needed_ids_loses_none_of_them_and_thins_the_rest(written, monkeypatch):
    monkeypatch.setattr("runtime.io.can.logs.timeline.FRAMES_TO_JUDGE_BY", 2)
    path, frames = written
    needed = {frame.identifier for frame in frames[::10]}
    found = list(read_frames(path, needed=needed))
    assert_same(
        (frame for frame in found if frame.identifier in needed),
        [frame for frame in frames if frame.identifier in needed],
    )
    assert 0 < sum(frame.identifier not in needed for frame in found) < 10


def test_a_blf_object_of_no_size_is_passed_over(tmp_path):
    path, frames = tmp_path / "drive.blf", list(random_frames(5, fd=False))
    with can.BLFWriter(path, compression_level=0) as writer:
        for frame in frames:
            writer(to_message(frame))
    data = bytearray(path.read_bytes())
    first_frame = data.index(b"LOBJ", data.index(b"LOBJ") + 1)
    data[first_frame + 8 : first_frame + 12] = bytes(4)
    path.write_bytes(data)
    assert_same(read_frames(path), frames[1:])


def test_a_cut_mf4_from_a_logger_gives_what_it_holds(shared_data, tmp_path, capfd, caplog):
    pytest.importorskip("asammdf")
    whole, cut = shared_data / "ioniq5" / "canedge_drive.MF4", tmp_path / "cut.mf4"
    cut.write_bytes(whole.read_bytes()[:150_001])
    everything = set(read_frames(whole))
    assert caplog.text == ""
    frames = list(read_frames(cut))
    assert "cut.mf4: is truncated" in caplog.text
    assert len(frames) > 2000
    assert set(frames) < everything
    cut.write_bytes(whole.read_bytes()[:3000])
    with pytest.raises(InputError, match="has lost the blocks"):
        list(read_frames(cut))
    assert capfd.readouterr().out == ""


def test_a_cut_mf4_is_noticed_whatever_else_is_damaged(shared_data, tmp_path):
    sound, chance = (shared_data / "ioniq5" / "canedge_drive.MF4").read_bytes(), random.Random(0)
    noticed = 0
    for _ in range(40):
        data = bytearray(sound[:110_001])
        for place in chance.sample(range(8, len(data) - 8), 30):
            data[place : place + 8] = chance.choice([bytes(8), chance.randbytes(8)])
        (tmp_path / "log").write_bytes(data)
        noticed += ends_in_mid_record(tmp_path / "log")
    assert noticed > 30


@pytest.mark.parametrize("suffix", ["log", "asc", "blf", "csv", "mf4"])
def test_error_and_remote_frames_are_counted_and_left_out(tmp_path, suffix):
    if suffix == "mf4":
        enable_python_cans_mf4_writer()
    path, notes = tmp_path / f"drive.{suffix}", Counter()
    with can.Logger(path) as writer:
        for flags in ({"is_error_frame": True}, {"is_remote_frame": True}, {"data": b"\1"}):
            writer(can.Message(START, 0x1A0, channel=0, **flags))
    assert [frame.data for frame in read_frames(path, notes)] == [b"\1"]
    assert notes == {"error frames": 1, "remote frames": 1}


@pytest.mark.parametrize(
    "text",
    [
        "(1700000000.5) can0 1A0#01FF R\n",
        " (2023-11-14 22:13:20.500000)  can0  1A0   [2]  01 FF   '..'\n",
        "date Die Nov 14 10:13:20.000 pm 2023\nbase dec  timestamps relative\n"
        " 0.2 1  Statistic: D 0 R 0\n 0.3 1  416  Rx   d 2 1 255  Length = 1 BitCount = 2\n",
        "date Tue Nov 14 22:13:20 2023\nbase hex\n"
        " 0.5 CANFD 1 Rx 1a0 Name 0 0 2 2 01 ff 0 0 200000 0 0 0 0 0\n",
        ";$FILEVERSION=1.1\n;$STARTTIME=45244.92592592593\n 1) 100.0 Warng FFFFFFFF 4 00 BUSHEAVY\n"
        " 2) 500.0 Rx 01A0 2 01 FF\n",
        "Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3\n"
        "1700000000500000,000001A0,false,Rx,0,2,01,FF,00\n",
        "TimestampEpoch;BusChannel;ID;IDE;DLC;DataLength;EDL;DataBytes\n"
        "1700000000.5;1;1A0;0;2;2;0;01FF\n",
        "time (ms),id (dec),data\n1700000000500,416,01 ff\n",
        " (1700000000.500000)  can0  RX - -  1A0   [2]  01 FF\n",
        "Time Stamp, ID, Extended, LEN, D1, D2\n1700000000500000, 000001A0, false, 2, 01, FF\n",
        "Time Stamp;ID;Extended;LEN;D1;D2\n1.700.000.000.500.000;000001A0;false;2;01;FF\n",
        "Time Stamp,ID,Extended,LEN,D1,D2\n1.7000000005E+15,000001A0,false,2,01,FF\n",
        "Bus,MessageID,Message,MessageLength,Time\n0,0x1a0,0x01ff,2,1700000000.5\n",
        "time,id,data\n2023-11-14T23:13:20.5+01:00,1A0,01\u00a0FF\n",
        "time,addr,bus,data\n1700000000.5,0x1a0,0,0x01FF\n",
    ],
)
def test_each_dialect_gives_the_same_frame(tmp_path, text):
    (tmp_path / "log").write_text(text)
    assert_same(read_frames(tmp_path / "log"), [CanFrame(START + 0.5, 0x1A0, b"\x01\xff")])


def test_a_csv_log_with_dates_keeps_rows_that_hold_no_number(tmp_path):
    rows = [f"2023-11-14 22:13:2{second},{name},ab" for second, name in enumerate(["0AA", "260"])]
    (tmp_path / "log").write_text("\n".join(["time,id,data", *rows, ""]))
    expected = [CanFrame(START, 0xAA, b"\xab"), CanFrame(START + 1, 0x260, b"\xab")]
    assert_same(read_frames(tmp_path / "log"), expected)


def test_a_csv_log_that_is_cut_between_two_bytes_gets_a_warning(tmp_path, caplog):
    (tmp_path / "log").write_text("time,id,data\n0.5,0x1a0,01ff\n0.6,0x1a0,01")
    assert [frame.data for frame in read_frames(tmp_path / "log")][:1] == [b"\x01\xff"]
    assert "may be truncated" in caplog.text


def test_a_trc_of_version_two_keeps_its_fd_frames(tmp_path):
    header = ";$FILEVERSION=2.1\n;$COLUMNS=N,O,T,B,I,d,R,L,D\n"
    (tmp_path / "log").write_text(f"{header} 1 2.0 FB 3 00A0 Rx - 9 {'AB ' * 12}\n")
    assert list(read_frames(tmp_path / "log")) == [
        CanFrame(0.002, 0xA0, b"\xab" * 12, True, bus="3")
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("time,speed\n0,1\n", "is not a CAN log"),
        ("  can0  1A0   [2]  01 FF\n", "without times"),
        ("time,id,data\n0.5,416,01ff\n", "may be decimal or hexadecimal"),
        ("base hex\n", "holds no readable CAN data frame"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "log").write_text(text)
    with pytest.raises(InputError, match=message):
        list(read_frames(tmp_path / "log"))


def test_other_captures_are_not_taken_for_can_logs(shared_data):
    others = [*shared_data.glob("gnss/*"), *shared_data.glob("v2x/*"), *shared_data.glob("i3/*01*")]
    assert [path.name for path in others if is_can_log(path)] == []


@pytest.mark.parametrize("name", ["out.log", "out.log.gz", "out.blf"])
@pytest.mark.parametrize("start", [START, 12.5], ids=["dated", "monotonic"])
def test_python_can_reads_what_we_write(tmp_path, name, start):
    frames = [replace(one, time=one.time - START + start) for one in random_frames(50, fd=True)]
    assert write_frames(tmp_path / name, frames) == 50
    with can.LogReader(tmp_path / name) as reader:
        assert_same((to_frame(message, message.timestamp) for message in reader), frames)


def test_a_failed_export_leaves_the_old_file_alone(tmp_path):
    def frames():
        yield from random_frames(3, fd=False)
        raise InputError("unreadable")

    path = tmp_path / "out.log"
    path.write_text("precious")
    with pytest.raises(InputError):
        write_frames(path, frames())
    assert [(one, one.read_text()) for one in tmp_path.iterdir()] == [(path, "precious")]
