"""Reads many drive logs and V2X captures in parallel, and sets aside those that cannot be used."""

import hashlib
import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from hil.campaign import run_all
from offline_learning.behaviour.observing import Observations, observe_capture
from offline_learning.digest import Digest, digest_log
from offline_learning.log_paths import find_logs
from runtime.errors import InputError
from runtime.io.log.drive_log import is_drive_log
from runtime.io.text.unzipping import first_bytes
from runtime.io.v2x.capture import is_v2x_capture

_ENDINGS = (".mcap", ".pcap", ".pcapng")  # that are looked for in a folder
_SNIFFED = 65_536  # bytes

logger = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Ingested:
    paths: list[Path]  # of the drive logs
    digests: list[Digest]
    captures: list[Observations]
    sources: list[str]  # a file's name and fingerprint; its folder is nobody else's business
    skipped: list[str]  # the other logs, each with its reason

    @property
    def observations(self) -> list[Observations]:
        return [*(each.observations for each in self.digests), *self.captures]


def ingest(paths: Sequence[Path], known: Collection[str], scheduler: str | None) -> Ingested:
    """Logs among the `known` sources are skipped, so that no drive counts twice."""
    files = list(find_logs(paths, _ENDINGS))
    seen = {source.rpartition(" ")[2] for source in known}
    result = Ingested([], [], [], [], [])
    read = run_all(_read, files, scheduler=scheduler, progress="Reading logs")
    for path, (fingerprint, outcome) in zip(files, read, strict=True):
        if isinstance(outcome, str):
            result.skipped.append(outcome)
        elif fingerprint in seen:
            result.skipped.append(f"{path}: has been learned from already")
        else:
            seen.add(fingerprint)
            result.sources.append(f"{path.name} {fingerprint}")
            if isinstance(outcome, Digest):
                result.paths.append(path)
                result.digests.append(outcome)
            else:
                result.captures.append(outcome)
    if files and not result.sources:
        others = "; no other log is usable either" if len(files) > 1 else ""
        raise InputError(result.skipped[0] + others)
    _check_one_vehicle(result.digests)
    for message in (*result.skipped, *(note for each in result.digests for note in each.notes)):
        logger.warning("%s", message)
    return result


def _read(path: Path) -> tuple[str, Digest | Observations | str]:
    try:
        capture = not is_drive_log(path) and is_v2x_capture(first_bytes(path, _SNIFFED))
        digest = observe_capture(path) if capture else digest_log(path)
    except InputError as error:
        return "", str(error)
    with path.open("rb") as file:
        return "sha256:" + hashlib.file_digest(file, "sha256").hexdigest()[:16], digest


def _check_one_vehicle(digests: Sequence[Digest]) -> None:
    for each in digests:
        if each.vehicle != digests[0].vehicle:
            raise InputError(
                f'{each.name}: is of the vehicle "{each.vehicle}", but {digests[0].name} is of '
                f'"{digests[0].vehicle}"; learn one calibration for each'
            )
