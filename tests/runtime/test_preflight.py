from dataclasses import replace

import pytest

from hil.faults import Fault
from hil.rig import Rig
from hil.scenario import Scenario, road_of
from hil.tables.traffic import LightSettings
from hil.wires.wired_rig import WiredRig
from runtime.io.can.decoder import CanDecoder
from runtime.io.can.vehicle import load_vehicle
from runtime.io.packets import GnssBytes
from runtime.model.route import Route
from runtime.model.samples import Fix
from runtime.model.setup import GnssSettings
from runtime.preflight.car import check_car
from runtime.preflight.finding import Verdict
from runtime.preflight.listening import Heard
from runtime.preflight.road import check_fix, check_lights, locate_on_route

SCENARIO = Scenario(10.0, 5.0, lights=(LightSettings(100.0, 20.0, 3.0, 17.0),))
ROAD = road_of(SCENARIO)


def findings(*kinds, vehicle="ioniq5", road=ROAD, armed=True, on_the_line=lambda packet: packet):
    """All that is not well, after two seconds of a car with these faults."""
    rig = Rig(replace(SCENARIO, faults=tuple(map(Fault, kinds))), seed=0)
    wired, profile = WiredRig(rig, load_vehicle("ioniq5")), load_vehicle(vehicle)
    heard = Heard(2.0, CanDecoder(profile))
    while rig.truth.time < 2.0:
        wired.step([])
        for packet in wired.packets() if rig.truth.time > 0.0 else ():
            heard.add(on_the_line(packet))
    found = (
        *check_car(heard, profile, armed=armed),
        *check_fix(heard, GnssSettings(), road.route),
        check_lights(heard, road),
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
