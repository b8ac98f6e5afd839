"""Write drive logs as one HTML page that works offline.

It plots the path through the lights, speed and plans, acceleration, gap, position interval, energy
and solve times, and lists the events. Several logs stand side by side.

examples:
  ecodrive report drive.mcap
  ecodrive report eco.mcap cruise.mcap --out comparison.html
"""

import argparse
from pathlib import Path

from runtime.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("logs", nargs="+", type=Path, metavar="LOG", help="a drive log (.mcap)")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("report.html"),
        metavar="FILE",
        help="the page to write (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    from ecodrive.report.page import write_report

    # This also keeps `--out *.mcap` from writing the page over the first log.
    if args.out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{args.out}: the report is a web page; give --out a name ending in .html")
    write_report(args.logs, args.out)
    print(f"wrote {args.out}")
    return 0
