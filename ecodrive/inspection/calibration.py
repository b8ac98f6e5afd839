"""A calibration: what it says of the car, and what it expects of the road."""

import base64
import io
from collections.abc import Iterator
from pathlib import Path

from ecodrive.inspection.records import Record
from ecodrive.printable import printable
from offline_learning import description
from runtime.io.calibration_files import MANIFEST, is_shipped, load_calibration, name_of
from runtime.io.extras import require_extra

_MOST_SOURCES = 10


def is_calibration(path: Path) -> bool:
    return path.is_dir() or path.name == MANIFEST or (is_shipped(path) and not path.exists())


class CalibrationView:
    def __init__(self, path: Path) -> None:
        self._calibration, self._name = load_calibration(path), name_of(path)

    def records(self) -> Iterator[Record]:
        yield {"kind": "calibration", "name": self._name, **description.record(self._calibration)}

    def lines(self) -> Iterator[str]:
        calibration = self._calibration
        limits, sources = calibration.limits, calibration.sources
        yield from description.car_lines(calibration, {})
        covers = f"{limits.speed:g} m/s, {limits.block_length:g} m to a light, {limits.wait:g} s"
        yield f"  {'covers':<13}up to {covers} of waiting"
        yield from description.road_lines(calibration)
        yield from ("", "Learned from", *(f"  {each}" for each in sources[:_MOST_SOURCES]))
        if len(sources) > _MOST_SOURCES:
            yield f"  and {len(sources) - _MOST_SOURCES} more"

    def draw(self, source: Path, out: Path) -> None:
        require_extra("learn", "drawing a calibration")
        from ecodrive.report.rendering import write_page
        from offline_learning.calibration_plots import figures_of

        pictures = {}
        for figure in filter(None, figures_of(self._calibration).values()):
            figure.savefig(png := io.BytesIO(), format="png")
            pictures[figure.get_suptitle()] = base64.b64encode(png.getvalue()).decode()
        lines = list(map(printable, self.lines()))
        write_page(
            out, "calibration.html", (), name=printable(self._name), lines=lines, pictures=pictures
        )
