"""CAN logs, streamed in flat memory. docs/can-logs.md has the formats and the limits.

python-can's own readers stop at the first damaged line, misread relative ASC times, and can spin
for ever on a damaged BLF object, so none of them is used. Tests hold them to its writers.
"""

from runtime.io.can.logs.reading import is_can_log, read_frames
from runtime.io.can.logs.writing import write_frames

__all__ = ["is_can_log", "read_frames", "write_frames"]
