"""One fix for each epoch of a receiver that speaks NMEA, UBX or both."""

import math
from collections import Counter
from dataclasses import replace

from runtime.io.gnss.framing import UBX_SYNC, Framer, is_intact
from runtime.io.gnss.nmea import parse_sentence
from runtime.io.gnss.reports import DAY, AccuracyReport, PositionReport, UnusableError
from runtime.io.gnss.ubx import parse_pvt
from runtime.io.packets import GnssBytes
from runtime.model.samples import Fix

_SAME_EPOCH = 0.006  # s; NMEA rounds to hundredths where UBX does not
_CLOCK_STEP = 0.99  # s back; less is a late sentence, or one that drops the decimals
_CARRY_OVER = 2.5  # s for which what one sentence says of quality holds for the others


class GnssDecoder:
    """Never raises. An epoch's first usable message gives its fix, so that nothing waits.

    GGA and RMC complete each other if they come in the same read. Otherwise the later one serves
    for the next fix.
    """

    def __init__(self) -> None:
        self.received: Counter[str] = Counter()  # intact messages, by kind
        self.rejected: Counter[str] = Counter()  # by reason
        self._framer = Framer()
        self._epoch: float | None = None
        self._epoch_tells_course = False
        self._accuracy: AccuracyReport | None = None
        self._precise_at: float | None = None
        self._course: PositionReport | None = None  # the latest that tells of it
        self._height: PositionReport | None = None

    def decode(self, packet: GnssBytes) -> list[Fix]:
        fixes: list[Fix] = []
        for frame in self._framer.feed(packet.data):
            report = self.read(frame)
            if report is not None:
                self._note_quality(report)
            if isinstance(report, PositionReport) and self._is_new(report.utc_of_day):
                self._epoch, self._epoch_tells_course = report.utc_of_day, report.tells_course
                fixes.append(self._fix(packet.time, report))
            elif fixes and isinstance(report, PositionReport) and self._completes(report):
                fixes[-1] = self._completed(fixes[-1], report.utc_of_day)
        return fixes

    def read(self, frame: bytes) -> PositionReport | AccuracyReport | None:
        """What one frame says, if it is usable."""
        if not is_intact(frame):
            self.rejected["a wrong or missing checksum"] += 1
            return None
        is_ubx = frame.startswith(UBX_SYNC)
        try:
            report = parse_pvt(frame) if is_ubx else parse_sentence(frame)
        except UnusableError as reason:
            self.rejected[str(reason)] += 1
            return None
        if report is not None:
            self.received["NAV-PVT" if is_ubx else frame[3:6].decode()] += 1
        return report

    def _is_new(self, utc_of_day: float) -> bool:
        return not -_CLOCK_STEP < _since(self._epoch, utc_of_day) < _SAME_EPOCH

    def _completes(self, report: PositionReport) -> bool:
        same_epoch = abs(_since(self._epoch, report.utc_of_day)) < _SAME_EPOCH
        return same_epoch and report.tells_course != self._epoch_tells_course

    def _note_quality(self, report: PositionReport | AccuracyReport) -> None:
        if report.accuracy is not None:
            self._accuracy = AccuracyReport(report.utc_of_day, report.accuracy)
        if isinstance(report, PositionReport) and report.precise is not None:
            self._precise_at = report.utc_of_day if report.precise else None
        if isinstance(report, PositionReport) and report.tells_course:
            self._course = report
        if isinstance(report, PositionReport) and report.height is not None:
            self._height = report

    def _fix(self, time: float, report: PositionReport) -> Fix:
        utc, accuracy, latest = report.utc_of_day, None, self._accuracy
        if latest and abs(_since(latest.utc_of_day, utc)) < _CARRY_OVER:
            accuracy = latest.accuracy
        precise = abs(_since(self._precise_at, utc)) < _CARRY_OVER
        fix = Fix(time, report.latitude, report.longitude, utc, accuracy, precise=precise)
        return self._completed(fix, utc)

    def _completed(self, fix: Fix, utc: float) -> Fix:
        """GGA has no course, and RMC no height."""
        course, height = (
            report if report and abs(_since(report.utc_of_day, utc)) < _CARRY_OVER else None
            for report in (self._course, self._height)
        )
        return replace(
            fix, course=course.course if course else None, height=height.height if height else None
        )


def _since(earlier: float | None, utc_of_day: float) -> float:
    """Seconds between two times of day, across midnight too."""
    return math.inf if earlier is None else math.remainder(utc_of_day - earlier, DAY)
