"""What python-can's back ends are told. PCAN's runs for real, on a stand-in for its C library."""

import inspect
from unittest import mock

import can
import pytest
from can.interface import _get_class_for_interface
from can.interfaces.pcan import basic

from runtime.io.ports.adapters import BusSettings, open_bus
from runtime.io.ports.bus_setup import check_setup


@pytest.fixture
def pcan_library():
    with mock.patch("can.interfaces.pcan.pcan.PCANBasic") as loader:
        library = loader.return_value
        library.InitializeFD.return_value = library.SetValue.return_value = basic.PCAN_ERROR_OK
        library.GetValue.return_value = (basic.PCAN_ERROR_OK, b"4.8")
        yield library


@pytest.mark.parametrize("listen_only", [True, False])
def test_pcan_is_given_its_fd_timing_and_its_mode(pcan_library, listen_only):
    settings = BusSettings("pcan", "PCAN_USBBUS1", 500_000, 2_000_000, data_sample_point=0.75)
    open_bus(settings, fd=True, listen_only=listen_only).shutdown()
    pairs = (
        pair.split("=") for pair in pcan_library.InitializeFD.call_args[0][1].decode().split(", ")
    )
    told = {key: int(value) for key, value in pairs}
    for phase, bitrate, point in (("nom", 500_000, 0.8), ("data", 2_000_000, 0.75)):
        quanta = 1 + told[f"{phase}_tseg1"] + told[f"{phase}_tseg2"]
        assert told["f_clock"] / told[f"{phase}_brp"] / quanta == bitrate
        assert (1 + told[f"{phase}_tseg1"]) / quanta == point
    mode = basic.PCAN_PARAMETER_ON if listen_only else basic.PCAN_PARAMETER_OFF
    assert pcan_library.SetValue.call_args_list[0][0][1:] == (basic.PCAN_LISTEN_ONLY, mode)


def test_timing_that_the_options_spell_out_is_kept(pcan_library):
    options = {"f_clock_mhz": 40, "nom_brp": 5}
    settings = BusSettings("pcan", "PCAN_USBBUS1", 500_000, 2_000_000, options)
    open_bus(settings, fd=True, listen_only=False).shutdown()
    assert pcan_library.InitializeFD.call_args[0][1] == b"f_clock_mhz=40, nom_brp=5"


@pytest.mark.parametrize("interface", ["cantact", "kvaser", "nixnet", "seeedstudio", "vector"])
def test_listen_only_is_asked_for_by_a_name_that_the_back_end_reads(interface, monkeypatch):
    monkeypatch.setattr(can, "Bus", lambda **told: told)
    silent, normal = (
        open_bus(BusSettings(interface, 0), fd=False, listen_only=each) for each in (True, False)
    )
    [key] = silent.keys() - normal.keys()
    start = _get_class_for_interface(interface).__init__
    assert key in inspect.signature(start).parameters or f'get("{key}"' in inspect.getsource(start)


def test_an_adapter_without_the_mode_is_a_risk_in_shadow_mode_only():
    bus = BusSettings("gs_usb", 0)
    [(risk, _)] = check_setup(bus, fd=False, armed=False, sends=False)
    assert "gs_usb cannot be made listen-only" in risk
    assert check_setup(bus, fd=False, armed=True, sends=True) == []


def test_a_sample_point_that_would_be_ignored_is_refused():
    with pytest.raises(ValueError, match="cannot be set through slcan"):
        BusSettings("slcan", "port", 500_000, sample_point=0.8)
