import pytest

from runtime.io.can.vehicle import load_vehicle, vehicle_from_text


@pytest.fixture(scope="session")
def ioniq5():
    return load_vehicle("ioniq5")


@pytest.fixture(scope="session")
def edited(ioniq5):
    """The Ioniq 5, with a piece of its profile or its DBC replaced."""

    def edit(old, new):
        assert old in ioniq5.profile_text + ioniq5.dbc_text
        texts = (text.replace(old, new) for text in (ioniq5.profile_text, ioniq5.dbc_text))
        return vehicle_from_text(*texts)

    return edit
