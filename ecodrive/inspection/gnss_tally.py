"""What a run of fixes amounts to, for a person."""

import math
from collections import Counter
from collections.abc import Iterator

from runtime.io.gnss.reports import DAY
from runtime.model.samples import Fix


class GnssTally:
    """Figures are counted by rounded value, so that memory stays flat."""

    def __init__(self) -> None:
        self._ends: list[Fix] = []  # the first and the last
        self._count = self._precise = 0
        self._periods: Counter[float] = Counter()
        self._accuracies: Counter[float] = Counter()

    def add(self, fix: Fix) -> None:
        before = self._ends[-1].utc_of_day if self._ends else None
        if before is not None and fix.utc_of_day is not None:
            self._periods[round(math.remainder(fix.utc_of_day - before, DAY), 2)] += 1
        if fix.accuracy is not None:
            self._accuracies[round(fix.accuracy, 2)] += 1
        self._ends[1:] = [fix]
        self._count += 1
        self._precise += fix.precise

    def lines(self) -> Iterator[str]:
        if not self._ends:
            yield "fixes     none; see that the antenna is connected and has open sky"
            return
        yield f"fixes     {self._count:,}, of which {self._precise:,} RTK fixed"
        yield f"first     {_place(self._ends[0])}"
        yield f"last      {_place(self._ends[-1])}"
        yield from self._timing()
        if self._accuracies:
            yield f"accuracy  {min(self._accuracies)} to {max(self._accuracies)} m, as reported"
        else:
            yield "accuracy  not reported; turn on GST or NAV-PVT in the receiver"

    def _timing(self) -> Iterator[str]:
        forward = [period for period, _ in self._periods.most_common() if period > 0.0]
        if forward:
            yield f"rate      {1 / forward[0]:.3g} Hz; the longest gap is {max(forward):g} s"
        if steps := sum(count for period, count in self._periods.items() if period < 0.0):
            yield f"clock     steps back in time: {steps:,}"


def _place(fix: Fix) -> str:
    place = f"{fix.latitude:.7f}, {fix.longitude:.7f}"
    if fix.utc_of_day is None:
        return place
    minutes, tenths = divmod(round(fix.utc_of_day * 10), 600)
    return f"{place} at {minutes // 60:02d}:{minutes % 60:02d}:{tenths / 10:04.1f} UTC"
