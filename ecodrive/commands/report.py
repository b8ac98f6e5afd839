"""Write drive logs as one HTML page that works offline.

It plots the path through the lights, speed and plans, acceleration, gap, the forecasts of the
lead and the lights, position interval, energy and solve times, draws a map, and lists the events.
Several logs stand side by side; `compare` measures the saving between them.

examples:
  ecodrive report drive.mcap
  ecodrive report eco.mcap cruise.mcap --out both.html
"""

import argparse
from pathlib import Path

from ecodrive.options import check_page_name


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

    check_page_name(args.out, "--out")
    write_report(args.logs, args.out)
    print(f"wrote {args.out}")
    return 0
