"""Each row of a route or a stop-line file is used, or named."""

import json
import re
import zipfile

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from runtime.errors import InputError
from runtime.io.route.route_files import load_route
from runtime.io.route.stop_line_files import load_stop_lines
from runtime.model.geodesy import moved
from runtime.model.route import Route

START = (48.0, 11.0)
NORTH = Route([START, moved(START, 0.0, 1000.0)])
STOPS = [
    ["intersection", "group", "position", "cross_by"],
    *([str(n), "2", f"{110.5 * n}", str(20 * n)] for n in range(1, 6)),
]
BEND = [moved(START, 0.4 * n**2, 30.0 * n) for n in range(12)]
ROUTE = [["lat", "lon"], *([f"{lat:.6f}", f"{lon:.6f}"] for lat, lon in BEND)]

DAMAGE = {
    "tabs": "\t".join,
    "semicolons": ";".join,
    "spaces": " ".join,
    "no separator": "".join,
    "one tab": lambda cells: ",".join(cells).replace(",", "\t", 1),
    "doubled comma": ",,".join,
    "indented": lambda cells: " \t" + ", ".join(cells),
    "quoted whole": lambda cells: '"' + ",".join(cells) + '"',
    "open quote": lambda cells: '"' + ",".join(cells),
    "a letter for a digit": lambda cells: re.sub(r"\d", "O", ",".join(cells), count=1),
    "decimal commas": lambda cells: ",".join(cells).replace(".", ","),
    "first lost": lambda cells: ",".join(cells[1:]),
    "second lost": lambda cells: ",".join([cells[0], *cells[2:]]),
    "first blank": lambda cells: ",".join(["", *cells[1:]]),
    "all unknown": lambda cells: ",".join(["n/a"] * len(cells)),
    "zeros": lambda cells: ",".join(["0"] * len(cells)),
    "a word": lambda cells: "gate",
    "a total": lambda cells: ",".join(["Total", *cells[1:]]),
    "a remark": lambda cells: ",".join(cells) + " # checked",
    "numbered": lambda cells: "#" + "\t".join(cells),
}
with_fixtures = settings(
    max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture]
)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "file").write_text(text)
        return tmp_path / "file"

    return save


def stop_lines(path):
    return load_stop_lines(path, NORTH)


def csv_of(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(("rows", "load"), [(STOPS, stop_lines), (ROUTE, load_route)])
@with_fixtures
@given(data=st.data(), damage=st.sampled_from(list(DAMAGE)), end=st.sampled_from(["\n", "\r\n"]))
def test_a_damaged_row_changes_nothing_or_is_named(saved, caplog, rows, load, data, damage, end):
    whole, lines = load(saved(csv_of(rows))), csv_of(rows).splitlines()
    index = data.draw(st.integers(1, len(rows) - 1))
    lines[index] = DAMAGE[damage](rows[index])
    caplog.clear()
    try:
        result, said = load(saved(end.join([*lines, ""]))), caplog.text
    except InputError as error:
        result, said = None, str(error)
    assert result == whole or re.search(rf"line {index + 1}\b", said)


@with_fixtures
@given(
    index=st.integers(1, len(BEND)), column=st.integers(0, 1), slip=st.sampled_from([1, 0.1, 0.01])
)
def test_a_wrong_digit_in_a_route_is_named(saved, caplog, index, column, slip):
    rows = [list(row) for row in ROUTE]
    rows[index][column] = f"{float(rows[index][column]) + slip:.6f}"
    caplog.clear()
    try:
        load_route(saved(csv_of(rows)))
        said = caplog.text
    except InputError as error:
        said = str(error)
    assert re.search(rf"jumps .* line {index + 1}\b", said)


@pytest.mark.parametrize(
    ("text", "positions", "said"),
    [
        ("intersection,group,position\n4\t1\t310.25\n", [310.25], ""),
        ("name,intersection,group,position\nSum,4,1,30\n# moved in May\n", [30], ""),
        ("intersection,group,position\n4,1,30\n5,1,7", [7, 30], "ends in mid-row"),
        ("intersection,group,position,coarse\n4,1,30,0\n", [30], 'did you mean "course"'),
        ("Survey\nintersection,group,position\n4,1,30\n", [30], "titles, notes or totals: line 1"),
    ],
)
def test_what_a_stop_line_file_leaves_in_doubt_is_said(saved, caplog, text, positions, said):
    assert [line.position for line in stop_lines(saved(text))] == positions
    assert said in caplog.text if said else not caplog.text


def kml(*placemarks):
    marks = "".join(f"<Placemark>{each}</Placemark>" for each in placemarks)
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{marks}</Folder></kml>'


def geometry(tag, *places):
    points = (moved(START, east, north) for east, north in places)
    text = "\n".join(f"{lon:.8f},{lat:.8f},0" for lat, lon in points)
    return f"<{tag}><coordinates>{text}</coordinates></{tag}>"


def test_one_kmz_gives_the_route_and_its_stop_lines(tmp_path, caplog):
    data = '<Data name="{}"><value>{}</value></Data>'
    ids = f"<ExtendedData>{data.format('intersection', 9)}{data.format('group', 4)}</ExtendedData>"
    with zipfile.ZipFile(tmp_path / "track.kmz", "w") as archive:
        text = kml(
            "<name>Track</name>" + geometry("LineString", (0, 0), (0, 500)),
            "<name>Intersection 7, group 2</name>" + geometry("Point", (1, 100)),
            "<name>8/3</name>" + geometry("LineString", (-2, 199), (18, 209)),
            ids + geometry("Point", (0, 300)),
        )
        archive.writestr("doc.kml", text)
    route = load_route(tmp_path / "track.kmz")
    lines = load_stop_lines(tmp_path / "track.kmz", route)
    assert route.length == pytest.approx(500.0, abs=0.01)
    found = [(round(line.position, 1), line.intersection, line.group) for line in lines]
    assert found == [(100.0, 7, 2), (200.0, 8, 3), (300.0, 9, 4)]
    assert 'left out placemark 1 ("Track")' in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (kml("<name>Gate</name>" + geometry("Point", (0, 9))), 'Gate.*needs an "intersection"'),
        (kml("<name>1/2</name>" + geometry("LineString", (0, 9), (0, 29))), "runs along"),
        (kml("<name>1/2</name>"), "placemark 1.*give either a position"),
        (json.dumps({"type": "Feature", "geometry": None}), 'needs an "intersection"'),
        ("4,1,30\nintersection,group,position\n5,1,60\n6,1,90\n", "line 1"),
    ],
)
def test_a_mark_that_gives_no_stop_line_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        stop_lines(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "Lat,N/S,Lon,E/W\n33.5,S,70.5,W\n33.501,S,70.5,W\n",
        "lon,lat,lon_dir,lat_dir\n70.5,33.5,West,South\n70.5,33.501,West,South\n",
        "LATITUDE N/S,LONGITUDE E/W\n33.5S,070.5W\n33.501S,070.5W\n",
    ],
)
def test_hemispheres_give_the_signs(saved, text):
    assert load_route(saved(text)).points == ((-33.5, -70.5), (-33.501, -70.5))


def test_a_capture_that_powershell_saved_is_a_route(shared_data, tmp_path):
    capture = shared_data / "rav4" / "gnss.nmea"
    (tmp_path / "wide").write_text(capture.read_text(), "utf-16")
    assert load_route(tmp_path / "wide") == load_route(capture)


@pytest.mark.parametrize("spacing", [10.0, 20.0, 35.0])
def test_corners_drawn_by_an_unsteady_hand_are_kept(saved, caplog, spacing):
    legs = [(0, n) for n in range(12)] + [(n, 12) for n in range(14)]
    wobble = [0.3 * ((7 * n * n) % 5 - 2) / 2 for n in range(len(legs))]
    drawn = [
        moved(START, spacing * x + w, spacing * y - w)
        for (x, y), w in zip(legs, wobble, strict=True)
    ]
    assert load_route(saved(csv_of([("lat", "lon"), *drawn]))).points == tuple(drawn)
    assert not caplog.text


def test_a_drawn_straight_between_two_bends_is_no_jump(saved, caplog):
    places = [(-9, -20), (-4, -14), (-1, -7), (0, 0), (0, 600), (1, 607), (4, 614), (9, 620)]
    load_route(saved(csv_of([("lat", "lon"), *(moved(START, *each) for each in places)])))
    assert not caplog.text


def segments(gap):
    def points(first):
        places = (moved(START, 0.0, first + 10.0 * n) for n in range(5))
        return "".join(f'<trkpt lat="{lat}" lon="{lon}"/>' for lat, lon in places)

    return f"<gpx><trk><trkseg>{points(0)}</trkseg><trkseg>{points(40 + gap)}</trkseg></trk></gpx>"


def test_a_pause_between_segments_is_named_and_a_long_one_refused(saved, caplog):
    assert load_route(saved(segments(200))).length == pytest.approx(280.0, abs=0.1)
    assert "jumps 200 m from trkpt 5 to trkpt 6" in caplog.text
    with pytest.raises(InputError, match="jumps 3,000 m from trkpt 5"):
        load_route(saved(segments(3000)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n0.1,0.1\n0.2,0.1\n0.3,0.2\n", "local metres"),
        ("x,y\n10,20\n11,20\n12,21\n", "local metres"),
        ("<gpx>" + "<trk>" * 200 + "</trk>" * 200 + "</gpx>", "nested deeper than the limit"),
        ("lat,lon\n" + "\n" * 200, "limit of 100 lines without data"),
        ("lat,lon\n1,2\n" + "#\n" * 200, "limit of 100 lines without data"),
    ],
    ids=range(5),
)
def test_a_file_past_a_limit_or_in_metres_is_refused(saved, monkeypatch, text, message):
    monkeypatch.setattr("runtime.io.text.csv_table.MAX_IDLE_LINES", 100)
    with pytest.raises(InputError, match=message):
        load_route(saved(text))
