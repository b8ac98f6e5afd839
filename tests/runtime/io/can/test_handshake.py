import pytest

from hil.rig import Rig
from hil.scenario import Scenario
from hil.sim import setup_of
from hil.wires.can import CarBus
from hil.wires.wired_rig import WiredRig
from runtime.core.node import Node
from runtime.io.can.decoder import CanDecoder
from runtime.io.can.request import RequestEncoder
from runtime.io.can.vehicle import load_vehicle, vehicle_from_text
from runtime.model.plan import Plan
from runtime.model.samples import CruiseStatus, Request
from runtime.model.status import Mode
from runtime.safety.events import Event

ACTIVE = Request(0.5, active=True)


def first_report(vehicle, request, *, car_hears_until):
    """When the missing acknowledgement is first reported, in three seconds of `request`."""
    car, decoder, encoder = CarBus(vehicle), CanDecoder(vehicle), RequestEncoder(vehicle)
    for now in (cycle / 50 for cycle in range(150)):
        for frame in car.encode([CruiseStatus(now, True)]):
            decoder.decode(frame)
        if decoder.handshake.sent(request, now):
            return now
        car.read_request(encoder.encode(request if now < car_hears_until else Request(), now))
    return None


@pytest.mark.parametrize(("until", "reported"), [(0.0, 1.02), (0.5, 1.52), (9.0, None)])
def test_a_second_without_acknowledgement_is_reported(ioniq5, until, reported):
    assert first_report(ioniq5, ACTIVE, car_hears_until=until) == reported


def test_none_is_expected_while_off_or_overridden_or_where_none_is_mapped(ioniq5):
    for request in (Request(), Request(active=True, overridden=True)):
        assert first_report(ioniq5, request, car_hears_until=0.0) is None
    assert first_report(load_vehicle("rav4-drive"), ACTIVE, car_hears_until=0.0) is None


def test_the_operator_is_warned_and_the_car_stays_engaged(ioniq5):
    scenario = Scenario(10.0, 5.0, duration=1.5)
    deaf = vehicle_from_text(
        ioniq5.profile_text, ioniq5.dbc_text.replace("Taken : 68", "Taken : 69")
    )
    warned = []
    for runtimes_car in (ioniq5, deaf):
        wired, frames = WiredRig(Rig(scenario, seed=0), ioniq5), []
        node = Node(setup_of(scenario, None), runtimes_car)
        while not wired.rig.finished:
            wired.step(frames)
            for packet in wired.packets():
                node.receive(packet)
            frames = node.tick(wired.rig.truth.time)
            if situation := node.take_situation():
                node.adopt(Plan(situation.time, (0.0,) * 5, (), ()), 0.0)
        assert node.status().mode is Mode.ENGAGED
        warned.append(Event.NOT_ACKNOWLEDGED.value in [one.text for one in node.take_notices()])
    assert warned == [False, True]
