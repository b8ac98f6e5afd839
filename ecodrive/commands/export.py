"""Write a drive log in a form that other tools read. The name after --out chooses the form:

  a folder         a CSV file for each channel
  .csv             the state channel alone
  .log, .log.gz    the CAN frames that were received and sent, as candump
  .blf             the same as BLF

examples:
  ecodrive export drive.mcap --out tables/
  ecodrive export drive.mcap --out drive.blf
"""

import argparse
from dataclasses import replace
from pathlib import Path

from runtime.errors import InputError

_FRAME_ENDINGS = (".log", ".log.gz", ".blf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", type=Path, metavar="LOG", help="a drive log (.mcap)")
    # Not a Path, which would drop the slash that marks a folder.
    parser.add_argument("--out", required=True, metavar="PATH", help="the folder or file to write")


def run(args: argparse.Namespace) -> int:
    from ecodrive.csv_export import CHANNELS, write_tables
    from runtime.io.can.logs import write_frames
    from runtime.io.log.drive_log import DriveLog

    log, out = DriveLog(args.log), Path(args.out)
    if out.exists() and out.samefile(args.log):
        raise InputError(f"{out}: is the log itself; give --out another name")
    if args.out.endswith("/") or out.is_dir() or not out.suffix:
        tables = {channel: out / f"{channel}.csv" for channel in CHANNELS}
    elif out.suffix.lower() == ".csv":
        tables = {"state": out}
    elif out.name.lower().endswith(_FRAME_ENDINGS):
        started = log.header.started
        frames = (replace(frame, time=started + frame.time) for frame in log.frames())
        print(f"wrote {out}: {write_frames(out, frames):,} frames")
        return 0
    else:
        raise InputError(
            f'{out}: cannot write "{out.suffix}"; give --out a name that ends in '
            f"{', '.join(_FRAME_ENDINGS)} or .csv, or in / for a folder"
        )
    for channel, rows in write_tables(log, tables).items():
        print(f"wrote {tables[channel]}: {rows:,} rows")
    return 0
