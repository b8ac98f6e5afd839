import subprocess
import sys

import pytest


def test_the_runtime_does_not_pay_for_asammdf():
    pytest.importorskip("asammdf")
    script = "import sys, runtime.io.can.logs; print({'can', 'asammdf'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "{'can'}\n"
