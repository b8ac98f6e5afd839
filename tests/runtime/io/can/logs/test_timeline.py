import gzip
import tracemalloc

import pytest

from runtime.errors import InputError
from runtime.io.can.logs import read_frames, reading, timeline


@pytest.fixture
def times_read(tmp_path):
    def read(times):
        (tmp_path / "log").write_text("".join(f"({time:f}) can0 001#00\n" for time in times))
        return [frame.time for frame in read_frames(tmp_path / "log")]

    return read


@pytest.mark.parametrize(
    ("written", "read", "warns"),
    [
        ([5.0, 5.2, 5.1, 5.3], [5.0, 5.2, 5.2, 5.3], False),
        ([5.0, 5.1, 9e8, 5.2], [5.0, 5.1, 5.1, 5.2], False),
        ([0.0, 9e8, 9e8 + 1], [9e8, 9e8, 9e8 + 1], False),
        ([5.0, 6.0, 600.0, 601.0], [5.0, 6.0, 600.0, 601.0], False),
        ([50.0, 51.0, 0.0, 1.0], [50.0, 51.0, 51.0, 52.0], True),
        ([5.0, 6.0, 9e8, 9e8 + 1], [5.0, 6.0, 16.0, 17.0], True),
    ],
    ids=["disorder", "stray", "first stray", "pause", "clock reset", "clock set"],
)
def test_odd_times_are_mended(times_read, caplog, written, read, warns):
    assert times_read(written) == pytest.approx(read, abs=1e-6)
    assert ("its clock steps" in caplog.text) == warns


def test_a_log_that_is_too_long_is_refused(times_read):
    with pytest.raises(InputError, match="limit of 24 hours"):
        times_read(range(0, 100_000, 1000))


def test_a_log_that_is_too_dense_is_refused(times_read, monkeypatch):
    monkeypatch.setattr(timeline, "MAX_RATE", 100)
    assert len(times_read(index / 90 for index in range(300))) == 300
    with pytest.raises(InputError, match="100 frames in one second"):
        times_read([1.0] * 101)


@pytest.mark.parametrize(("filler", "message"), [(b"\n", "in a row"), (b"x", "a line is longer")])
def test_a_small_zip_of_endless_filler_is_refused(tmp_path, monkeypatch, filler, message):
    monkeypatch.setattr(reading, "MAX_SKIPPED_IN_A_ROW", 1000)
    (tmp_path / "log").write_bytes(gzip.compress(b"(0.0) can0 001#00\n" + filler * 1_000_000))
    with pytest.raises(InputError, match=message):
        list(read_frames(tmp_path / "log"))


def test_memory_does_not_grow_with_the_log(tmp_path):
    def peak(count):
        lines = (f"({index / 1000:f}) can0 0A0##1{'00' * 64}\n" for index in range(count))
        (tmp_path / "log").write_text("".join(lines))
        tracemalloc.start()
        try:
            assert sum(1 for _ in read_frames(tmp_path / "log")) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(8000) < 1.2 * peak(2000)
