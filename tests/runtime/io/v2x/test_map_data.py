import pytest
from pycrate_asn1dir.ITS_IS import DSRC

from runtime.io.packets import V2xDatagram
from runtime.io.v2x.decoder import MAX_RATE, V2xDecoder
from runtime.model.geodesy import displacement


def lane(number, shape, *connections, kind=("vehicle", (0, 8))):
    attributes = {"directionalUse": (1, 2), "sharedWith": (0, 10), "laneType": kind}
    described = {"laneID": number, "laneAttributes": attributes, "nodeList": shape}
    return described | ({"connectsTo": list(connections)} if connections else {})


def nodes(*steps):
    return "nodes", [{"delta": ("node-XY6", {"x": 100 * x, "y": 100 * y})} for x, y in steps]


def to(number, group, **more):
    return {"connectingLane": {"lane": number, **more}, "signalGroup": group}


def datagram(*lanes, layer=1, time=0.0):
    origin = {"lat": 480_000_000, "long": 110_000_000}
    junction = {"id": {"id": 9}, "revision": 0, "refPoint": origin, "laneSet": list(lanes)}
    message = {"msgIssueRevision": 0, "layerID": layer, "intersections": [junction]}
    return V2xDatagram(time, b"\x02\x05\0\0\0\0" + DSRC.MapData.to_uper(message))


def read(*datagrams):
    """The last map's approaches as group, metres east and north, course and exit course."""
    decoder = V2xDecoder()
    (junction,) = [decoder.decode(each) for each in datagrams][-1]
    return [
        (a.group, *displacement((48.0, 11.0), (a.latitude, a.longitude)), a.course, a.exit_course)
        for a in junction.approaches
    ]


NORTHBOUND = nodes((2, -15), (0, -40))
EXIT_EAST = lane(2, nodes((15, -2), (40, 0)))


def test_a_connected_lane_gives_its_line_its_course_and_its_exit():
    (found,) = read(datagram(lane(1, NORTHBOUND, to(2, group=4)), EXIT_EAST))
    assert found == pytest.approx((4, 2.0, -15.0, 0.0, 90.0), abs=0.01)


def test_the_manoeuvre_stands_in_for_an_exit_lane_that_is_not_mapped():
    (found,) = read(datagram(lane(1, NORTHBOUND, to(99, group=4, maneuver=(0x400, 12)))))
    assert found[-1] == 270.0


def test_a_computed_lane_is_a_shifted_copy():
    shift = {"referenceLaneId": 1, "offsetXaxis": ("small", 350), "offsetYaxis": ("small", 0)}
    (found,) = read(
        datagram(lane(1, NORTHBOUND), lane(3, ("computed", shift), to(2, 5)), EXIT_EAST)
    )
    assert found == pytest.approx((5, 5.5, -15.0, 0.0, 90.0), abs=0.01)


def test_a_node_marked_as_the_stop_line_is_the_stop_line():
    shape = nodes((2, -15), (0, -6), (0, -40))
    shape[1][1]["attributes"] = {"localNode": ["stopLine"]}
    assert read(datagram(lane(1, shape, to(2, 4))))[0][2] == pytest.approx(-21.0, abs=0.01)


def test_crosswalks_and_bike_lanes_give_no_stop_line():
    kinds = [("crosswalk", (0, 16)), ("bikeLane", (0, 16))]
    assert read(datagram(*(lane(1, NORTHBOUND, to(2, 4), kind=kind) for kind in kinds))) == []


def test_the_layers_of_one_junction_are_joined():
    layers = [datagram(lane(1, NORTHBOUND, to(2, group=n)), layer=20 + n) for n in (1, 2, 1)]
    assert [found[0] for found in read(*layers)] == [1, 2]


def test_a_repeated_map_is_not_decoded_again():
    decoder, message = V2xDecoder(), datagram(lane(1, NORTHBOUND, to(2, 4)), EXIT_EAST)
    first = decoder.decode(message)
    # Decoding it each time would run into the limit on the rate.
    assert all(decoder.decode(message) == first for _ in range(MAX_RATE // 20))


@pytest.mark.parametrize(("name", "bit"), list(DSRC.LaneAttributes_Vehicle._cont.items()))
def test_a_lane_that_is_kept_for_others_is_marked(name, bit):
    kind = ("vehicle", (0x80 >> bit, 8))
    (junction,) = V2xDecoder().decode(datagram(lane(1, NORTHBOUND, to(2, 4), kind=kind)))
    assert junction.approaches[0].restricted == name.startswith(("restricted", "hov"))


def test_a_connection_for_one_class_of_users_is_marked():
    shared = lane(1, NORTHBOUND, to(2, 4), to(2, 9) | {"userClass": 1})
    (junction,) = V2xDecoder().decode(datagram(shared))
    assert [(a.group, a.restricted) for a in junction.approaches] == [(4, False), (9, True)]


def test_spat_opens_and_closes_a_revocable_lane():
    def closed_after(**lanes):
        states = [{"signalGroup": 4, "state-time-speed": [{"eventState": "dark"}]}]
        junction = {"id": {"id": 9}, "revision": 0, "status": (0, 16), "states": states, **lanes}
        data = b"\x02\x04\0\0\0\0" + DSRC.SPAT.to_uper({"intersections": [junction]})
        _, *maps = decoder.decode(V2xDatagram(0.0, data))
        return [each.approaches[0].restricted for each in maps]

    decoder = V2xDecoder()
    decoder.decode(datagram(lane(1, NORTHBOUND, to(2, 4), kind=("vehicle", (0x80, 8)))))
    assert closed_after() == [True]
    assert closed_after(enabledLanes=[7]) == []
    assert closed_after(enabledLanes=[7, 1]) == [False]
