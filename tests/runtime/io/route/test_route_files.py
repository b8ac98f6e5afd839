import contextlib
import gzip
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from runtime.config.speed_limits import speed_limits
from runtime.errors import InputError
from runtime.io.route import shapes
from runtime.io.route.route_files import load_route
from runtime.io.route.stop_line_files import load_stop_lines

POINTS = ((48.1, 11.5), (48.102, 11.5), (48.102, 11.503))
LON_LAT = [[lon, lat] for lat, lon in POINTS]


def each(template):
    return "".join(template.format(lat=lat, lon=lon) for lat, lon in POINTS)


def line(coordinates):
    return {"type": "LineString", "coordinates": coordinates}


def features(*geometries, **properties):
    members = [{"type": "Feature", "geometry": g, "properties": properties} for g in geometries]
    return json.dumps({"type": "FeatureCollection", "features": members})


TRACK = each('<trkpt lat="{lat}" lon="{lon}"><ele>5</ele></trkpt>')
FORMS = {
    "GPX track": f'<gpx xmlns="g"><wpt lat="1" lon="2"/><trk><trkseg>{TRACK}</trkseg></trk></gpx>',
    "GPX route": "<gpx><rte>" + each('<rtept lon="{lon}" lat="{lat}"/>') + "</rte></gpx>",
    "GeoJSON line": json.dumps(line(LON_LAT)),
    "GeoJSON features": features({"type": "Point", "coordinates": [2, 1]}, None, line(LON_LAT)),
    "CSV": "lat,lon\n0,0\n" + each("{lat},{lon}\n"),
    "spreadsheet": "Name;GPS Longitude [°];GPS_Lat\n" + each("a;{lon};{lat}\n").replace(".", ","),
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("routes") / "file"

    def save(text, encoding="utf-8"):
        path.write_text(text, encoding)
        return path

    return save


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_route(saved, form, encoding):
    assert load_route(saved(FORMS[form], encoding)).points == POINTS


def test_a_gzipped_route_is_read(tmp_path):
    text = b'<gpx><rte><rtept lat="48" lon="11"/><rtept lat="48.001" lon="11"/></rte></gpx>'
    (tmp_path / "route.gpx.gz").write_bytes(gzip.compress(text))
    assert load_route(tmp_path / "route.gpx.gz").points == ((48.0, 11.0), (48.001, 11.0))


def test_without_a_header_a_large_longitude_shows_the_order(saved):
    assert load_route(saved("-122.4,37.7\n-122.4,37.8\n")).points[0] == (37.7, -122.4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (each("{lat},{lon}\n"), "latitude and longitude may be swapped"),
        ("lat,lon\n-122.4,37.7\n-122.4,37.8\n", "line 2: .* swapped"),
        (json.dumps(line([[37.7, -122.4], [37.8, -122.4]])), "swapped.*longitude first"),
        ("lat,lon\n48.1,11.5\n11.5,48.2\n", "from line 2 to line 3.*swapped"),
        ("x,y\n691000,5334000\n691100,5334000\n", "not degrees"),
        ("x [m],y [m]\n0.1,0.2\n0.3,0.4\n", "must be in degrees"),
        ("east,north\n1,2\n3,4\n", 'needs columns "lat" and "lon"'),
        ("lat,lon\n48.1,11.5\n48.2,\n48.3,11.5\n", "line 3: needs both"),
        ("lat,lon\n48.1,11.5\n48.1,11.5\n", "shorter than 10 m"),
        (features(line(LON_LAT), line(LON_LAT)), "several lines"),
        (FORMS["GPX track"][:-30], "not valid XML"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "not valid XML"),
        (features(line(LON_LAT), {"type": "linestring"}), 'no type "linestring"'),
        ("<osm/>", "export it as GPX or KML"),
    ],
)
def test_a_doubtful_route_is_refused_with_its_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        load_route(saved(text))


@pytest.mark.parametrize("form", FORMS)
def test_too_many_points_are_refused(saved, monkeypatch, form):
    monkeypatch.setattr(shapes, "MAX_POINTS", 2)
    with pytest.raises(InputError, match="limit of 2 points"):
        load_route(saved(FORMS[form]))


def test_only_a_circuit_can_be_driven_in_laps(saved):
    block = json.dumps(line([*LON_LAT, [11.503, 48.1]]))
    assert load_route(saved(block), laps=3).length == pytest.approx(3 * 891.6, abs=1.0)
    with pytest.raises(InputError, match="ends 222 m from its start"):
        load_route(saved(json.dumps(line(LON_LAT[:2]))), laps=2)


@pytest.mark.parametrize("name", ["route.gpx", "gnss.nmea", "ref_pose.csv"])
def test_the_real_drive_has_its_true_length_and_no_bend(shared_data, name):
    route = load_route(shared_data / "rav4" / name)
    assert route.length == pytest.approx(1011.0, abs=3.0)
    assert len(speed_limits(route, 30.0)) == 1


@given(
    st.sampled_from(list(FORMS.values())), st.integers(0, 250), st.text('0-e.,[]{}<"\n', max_size=4)
)
def test_a_damaged_route_is_read_or_refused(saved, text, index, damage):
    with contextlib.suppress(InputError):
        assert load_route(saved(text[:index] + damage + text[index + 2 :])).length >= 10.0


@pytest.mark.parametrize(
    "text",
    [
        "intersection,group,position,cross_by\n871,2,111.2\n",
        "Intersection ID;Signal group;Latitude;Longitude;Note\n871;2;48,101;11,50003;gate\n",
        features(
            {"type": "Point", "coordinates": [11.5, 48.101]}, intersection=871, signalGroup="2"
        ),
    ],
)
def test_stop_lines_are_read_by_position_or_by_coordinates(saved, text):
    route = load_route(saved(FORMS["CSV"]))
    (found,) = load_stop_lines(saved(text), route)
    assert (found.intersection, found.group, round(found.position, 1)) == (871, 2, 111.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "intersection,group,lat,lon\n1,2,11.5,48.101\n",
            "line 2: latitude and longitude are swapped",
        ),
        ("intersection,group,lat,lon\n1,2,48.101,11.501\n", "more than 12 m from the route"),
        ("intersection,group,position\n1,2,900\n", "from 0 to 446 m"),
        ("intersection,group,position [ft]\n1,2,90\n", "must be in m"),
        ("intersection,position\n1,90\n", '"group"'),
        ("intersection,group\n1,2\n", "give either a position"),
        ("intersection,group,position\n", "must hold from 1"),
    ],
)
def test_a_stop_line_that_cannot_be_placed_is_refused_and_never_dropped(saved, text, message):
    route = load_route(saved(FORMS["CSV"]))
    with pytest.raises(InputError, match=message):
        load_stop_lines(saved(text), route)
