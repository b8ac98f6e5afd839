import subprocess
import sys

import pytest

SCRIPT = """
import pathlib, sys
from runtime.io.can.logs import read_frames
print("asammdf" in sys.modules, len(list(read_frames(pathlib.Path(sys.argv[1])))))
"""


def test_asammdf_is_loaded_only_when_an_mf4_is_read(shared_data):
    pytest.importorskip("asammdf")
    command = [sys.executable, "-c", SCRIPT, shared_data / "ioniq5" / "canedge_drive.MF4"]
    assert subprocess.check_output(command, text=True).split() == ["False", "4024"]
