"""Show what the runtime reads from a capture, and what it rejects and why.

The content tells the kind: a GNSS receiver's NMEA or UBX; SPaT and MAP in a pcap, as lines of
hex or as one raw message; a CAN log; or a drive log.

examples:
  ecodrive inspect receiver.nmea
  ecodrive inspect roadside.pcap --json
  ecodrive inspect bus.blf --vehicle my_car.toml
"""

import argparse
import json
from pathlib import Path

from ecodrive.printable import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the capture")
    parser.add_argument(
        "--vehicle",
        metavar="NAME|FILE",
        help="the profile that decodes a CAN log (default: a built-in one, if it fits)",
    )
    parser.add_argument(
        "--json", action="store_true", help="print each fix, signal state and map, one a line"
    )


def run(args: argparse.Namespace) -> int:
    from ecodrive.inspection.captures import open_capture

    capture = open_capture(args.file, args.vehicle)
    lines = map(json.dumps, capture.records()) if args.json else map(printable, capture.lines())
    for line in lines:
        print(line)
    return 0
