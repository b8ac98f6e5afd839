"""The shapes of a GPX, KML, KMZ or GeoJSON file. A `ValueError` says what is wrong with it."""

import io
import zipfile
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from runtime.io.file_kinds import FileKind
from runtime.io.route import geojson, gpx, kml
from runtime.io.route.shapes import Shape, check_count
from runtime.io.text.text_file import detect_encoding, read_bytes, read_text

KINDS = (FileKind.XML, FileKind.JSON, FileKind.ZIP)
MAX_BYTES = 30_000_000
MAX_DEPTH = 100  # of XML elements

_ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError)


def read_shapes(path: Path, kind: FileKind, notes: list[str]) -> list[Shape]:
    """`notes` is told what was left out."""
    text = _kml_within(path, notes) if kind is FileKind.ZIP else read_text(path, MAX_BYTES)
    if kind is FileKind.JSON:
        return geojson.read_shapes(text)
    check_count(text.count("<trkpt"))  # parsing so many would take seconds
    root = _parse_xml(text)
    if root.tag not in ("gpx", "kml"):
        raise ValueError(f"is {root.tag[:40]} XML; export it as GPX or KML")
    return gpx.read_shapes(root, notes) if root.tag == "gpx" else kml.read_shapes(root, notes)


def _parse_xml(text: str) -> Element:
    """With tags in lower case, and without their namespaces."""
    try:
        root: Element = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, DefusedXmlException) as error:
        raise ValueError(f"is not valid XML: {error}") from None
    level = [root]
    for _ in range(MAX_DEPTH):
        for element in level:
            element.tag = element.tag.rpartition("}")[2].lower()
        level = [child for element in level for child in element]
    if level:
        raise ValueError(f"its elements are nested deeper than the limit of {MAX_DEPTH}")
    return root


def _kml_within(path: Path, notes: list[str]) -> str:
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(path, MAX_BYTES))) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
            names = [name for name in names if not Path(name).name.startswith(".")]
            if not names:
                raise ValueError("is a workbook or an archive without KML; save it as CSV or KMZ")
            main, *others = sorted(names, key=lambda name: (name != "doc.kml", "/" in name))
            with archive.open(main) as file:
                data = file.read(MAX_BYTES + 1)
    except _ZIP_DAMAGE as error:
        raise ValueError(f"is a damaged KMZ or zip file: {error}") from None
    if len(data) > MAX_BYTES:
        raise ValueError(f"its KML is larger than the limit of {MAX_BYTES / 1e6:g} MB")
    if others:
        notes.append(f"read {main}, and left out {', '.join(others)[:200]}")
    return data.decode(detect_encoding(data), errors="replace")
