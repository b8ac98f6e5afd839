"""The folder that `--out` names."""

from runtime.io.outputs import check_folder as check_writable

__all__ = ["check_writable"]
