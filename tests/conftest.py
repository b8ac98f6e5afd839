import os
from pathlib import Path

import pytest
from hypothesis import settings

from ecodrive.cli import main

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The real recordings, which lie beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        if os.environ.get("CI"):
            pytest.fail(f"CI needs the real recordings in {folder}")
        pytest.skip(f"the real recordings are not in {folder}")
    return folder


@pytest.fixture
def ecodrive(capsys):
    """Run a command in this process; gives its exit status, standard output and standard error."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run
