"""Show what the runtime reads from a file, and what it rejects and why.

The content tells the kind: a GNSS receiver's NMEA or UBX; SPaT and MAP in a pcap, as lines of
hex or as one raw message; a CAN log; or a drive log. Of a route or a config it shows the road:
its length, grade, speed limits and stop lines. It opens no port.

examples:
  ecodrive inspect receiver.nmea
  ecodrive inspect roadside.pcap --json
  ecodrive inspect bus.blf --vehicle my_car.toml
  ecodrive inspect track.kmz
  ecodrive inspect car.toml
"""

import argparse
import json
from pathlib import Path

from ecodrive.printable import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a capture, a route or a config")
    parser.add_argument(
        "--vehicle",
        metavar="NAME|FILE",
        help="the profile that decodes a CAN log (default: a built-in one, if it fits)",
    )
    parser.add_argument(
        "--json", action="store_true", help="print each fix, signal state, map or road, one a line"
    )


def run(args: argparse.Namespace) -> int:
    from ecodrive.inspection.captures import open_capture

    capture = open_capture(args.file, args.vehicle)
    lines = map(json.dumps, capture.records()) if args.json else map(printable, capture.lines())
    for line in lines:
        print(line)
    return 0
