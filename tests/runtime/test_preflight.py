from dataclasses import replace

import pytest

from hil.faults import Fault
from hil.rig import Rig
from hil.scenario import Scenario, road_of
from hil.tables.traffic import LightSettings
from hil.wires.spat import encode_spat
from hil.wires.wired_rig import WiredRig
from runtime.io.can.decoder import CanDecoder
from runtime.io.can.vehicle import load_vehicle
from runtime.io.packets import CanFrame, GnssBytes, V2xDatagram
from runtime.model.route import Route
from runtime.model.samples import Fix, Phase, PhaseTiming, SignalState
from runtime.model.setup import GnssSettings
from runtime.preflight.car import check_car
from runtime.preflight.finding import Verdict
from runtime.preflight.listening import Heard
from runtime.preflight.road import check_clocks, check_fix, check_lights, locate_on_route

SCENARIO = Scenario(10.0, 5.0, lights=(LightSettings(100.0, 20.0, 3.0, 17.0),))
ROAD = road_of(SCENARIO)


def findings(
    *kinds, vehicle="ioniq5", road=ROAD, on_the_line=lambda packet: packet, errors=0, **car
):
    """All that is not well, after two seconds of a car with these faults."""
    rig = Rig(replace(SCENARIO, faults=tuple(map(Fault, kinds))), seed=0)
    wired, profile = WiredRig(rig, load_vehicle("ioniq5")), load_vehicle(vehicle)
    heard = Heard(2.0, CanDecoder(profile), error_frames=errors)
    while rig.truth.time < 2.0:
        wired.step([])
        for packet in wired.packets() if rig.truth.time > 0.0 else ():
            heard.add(on_the_line(packet))
    found = (
        *check_car(heard, profile, **{"armed": True, **car}),
        *check_fix(heard, GnssSettings(), road.route),
        check_lights(heard, road),
        *check_clocks(heard, GnssSettings(), road),
    )
    return [
        f"{one.verdict.value} {one.subject}: {one.text}; {one.advice}"
        for one in found
        if one.verdict is not Verdict.OK
    ]


def test_a_healthy_car_has_nothing_wrong():
    assert findings() == []


@pytest.mark.parametrize(
    ("kind", "start"),
    [
        ("can_silence", "FAIL can: no frame was heard; switch the car on"),
        ("can_bad_checksum", "FAIL wheel speed: WHEELS (0xA0): 100 frames rejected: bad checksum"),
        ("second_sender", "FAIL request: another unit sends"),
        ("radar_silence", "warn radar: RADAR_LEAD"),
        ("gnss_outage", "FAIL gnss: no fix was heard"),
        ("off_route", "warn position: the car is 30 m from the route"),
        ("spat_loss", "warn lights: not heard, so taken for red: intersection/group 1/1"),
    ],
)
def test_each_fault_is_named(kind, start):
    assert findings(kind)[0].startswith(start)


def test_the_stock_sender_is_no_obstacle_to_listening():
    assert [text[:12] for text in findings("second_sender", armed=False)] == ["warn request"]


def test_the_wrong_dbc_is_named():
    [text] = findings(vehicle="rav4")
    assert 'none that the DBC of "rav4" maps' in text


def test_a_route_with_latitude_and_longitude_swapped_is_named():
    swapped = Route([(longitude, latitude) for latitude, longitude in ROAD.route.points])
    [text] = findings(road=replace(ROAD, route=swapped))
    assert "latitude and longitude are swapped" in text


def test_noise_from_the_receiver_points_to_the_baudrate():
    def garbled(packet):
        return replace(packet, data=packet.data[::2]) if isinstance(packet, GnssBytes) else packet

    [text] = findings(on_the_line=garbled)
    assert "baudrate" in text


def test_a_car_that_drives_against_the_route_is_told():
    route = Route([(48.0, 11.0), (48.01, 11.0)])
    north, south = (Fix(0.0, 48.005, 11.0, course=course) for course in (5.0, 185.0))
    assert locate_on_route(north, route).verdict is Verdict.OK
    assert locate_on_route(south, route).text == "the car drives against the route"


def test_a_silent_radar_stops_an_armed_drive_that_requires_it():
    assert findings("radar_silence", require_radar=True)[0].startswith("FAIL radar")
    assert findings("radar_silence", require_radar=True, armed=False)[0].startswith("warn radar")


@pytest.mark.parametrize(("errors", "verdict"), [(20, "warn"), (21, "FAIL")])
def test_error_frames_are_counted(errors, verdict):
    [text] = findings(errors=errors)
    assert text.startswith(f"{verdict} can: {errors} error frames in 2 s; check the bit rates")


def test_a_classic_adapter_on_an_fd_car_is_named():
    def classic_only(packet):
        lost = isinstance(packet, CanFrame) and packet.fd
        return CanFrame(packet.time, 0x7FF, b"") if lost else packet

    [text] = findings(on_the_line=classic_only)
    assert 'no FD frame, but "ioniq5" speaks CAN FD' in text


@pytest.mark.parametrize(
    ("intersection", "ahead", "verdict", "words"),
    [
        (1, -0.6, Verdict.OK, "0.6 s behind"),
        (1, 1.5, Verdict.WARN, "1.5 s ahead of"),
        (1, 18.0, Verdict.FAIL, "18.0 s ahead of"),
        (1, -18.0, Verdict.FAIL, "18.0 s behind"),
        (2, 18.0, Verdict.WARN, "18.0 s ahead of"),  # not on the route
    ],
)
def test_each_junctions_clock_is_set_against_gnss(intersection, ahead, verdict, words):
    heard = Heard(3.0, CanDecoder(load_vehicle("ioniq5")))
    heard.fixes.append(Fix(1.0, 48.0, 11.0, utc_of_day=7199.0))
    for arrival, late in ((0.5, 0.3), (2.0, 0.0)):
        stamp = (7198.0 + arrival - late + ahead) % 3600.0
        state = SignalState(0.0, intersection, 1, stamp, PhaseTiming(Phase.RED, 5.0, 5.0))
        heard.add(V2xDatagram(arrival, encode_spat([state])))
    [found] = check_clocks(heard, GnssSettings(), ROAD)
    assert found.verdict is verdict
    assert found.text == f"intersection {intersection} stamps its SPaT {words} GNSS time"


def test_a_light_that_is_heard_but_not_valid_is_named():
    heard = Heard(3.0, CanDecoder(load_vehicle("ioniq5")))
    state = SignalState(0.0, 1, 1, 0.0, PhaseTiming(Phase.GREEN, 5.0, 5.0))
    heard.add(V2xDatagram(1.0, encode_spat([state], valid=False)))
    assert check_lights(heard, ROAD).text.startswith("no valid phase")
