import pytest

from runtime.io.log.drive_log import DriveLog


@pytest.fixture
def open_whole():
    """Opens a drive log, and checks that it holds all that was stored."""

    def opened(path, entries, states, plans):
        log = DriveLog(path)
        assert sum(1 for _ in log.entries()) == entries
        assert sum(1 for _ in log.messages("state")) == states
        assert sum(1 for _ in log.messages("plan")) == plans
        assert not log.truncated
        return log

    return opened
