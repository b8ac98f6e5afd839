"""Keep asammdf unloaded until an MF4 file is read.

Where the extra is installed, `import can` loads asammdf and pandas: half a second and 60 MB that
the car's runtime would pay for nothing.
"""

import importlib
import sys
from typing import Any


def import_python_can() -> None:
    """To be called before anything imports it, as cantools does."""
    modules: dict[str, Any] = sys.modules
    if "asammdf" in modules:
        return
    modules["asammdf"] = None  # makes its import fail, which python-can allows for
    try:
        importlib.import_module("can")
    finally:
        del modules["asammdf"]
