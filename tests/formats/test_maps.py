"""Line layers, places in the stead of labels, and GeoJSON output."""

import json
import os
import sys
import zipfile

import numpy as np
import pytest

import qrst
from qrst.families.table import generate
from qrst.formats.read import read_graph
from qrst.formats.solution_writers import formatted
from tests.example_files import DATA, arcs_of, refusal

# High Street is crossed by Mill Lane at a point that they share, and passed by a bridge.
STREETS = {
    "High Street": [(500000, 5500000), (500300, 5500000), (500400, 5500000)],
    "Mill Lane": [(500300, 5499900), (500300, 5500000), (500330, 5500040), (500300, 5500080)],
    "Bridge": [(500100, 5499990), (500100, 5500010)],
}
ONE_WAY = ["no", "yes", "no"]
UTM = "EPSG:32632"


def collection(geometries, properties, **members):
    features = [
        {"type": "Feature", "geometry": geometry, "properties": own}
        for geometry, own in zip(geometries, properties, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def streets():
    lines = [{"type": "LineString", "coordinates": line} for line in STREETS.values()]
    rows = [{"name": n, "oneway": o, "toll": 8} for n, o in zip(STREETS, ONE_WAY, strict=True)]
    return collection(lines, rows, crs={"type": "name", "properties": {"name": UTM}})


def write_layer(path, **options):
    pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")
    shapes = shapely.to_wkb([shapely.LineString(line) for line in STREETS.values()])
    fields = [np.array(list(STREETS), object), np.array(ONE_WAY, object)]
    pyogrio.raw.write(
        str(path),
        shapes,
        fields,
        ["name", "oneway"],
        geometry_type="LineString",
        crs=UTM,
        **options,
    )
    return path


def test_lines_are_cut_where_they_share_a_point(file):
    graph = read_graph(file(streets()))
    assert sorted(graph.arc_weights) == [20, 20, 100, 100, 100, 100, 300, 300]
    assert ("500300 5500000", "500300 5500080", 100) in arcs_of(graph)
    tolls = read_graph(file(streets()), arc_weight="toll").arc_weights
    assert sorted(tolls) == [2, 2, 4, 4, 6, 6, 8, 8]


def test_degrees_give_metres(file):
    line = {"type": "MultiLineString", "coordinates": [[[10, 60, 5], [10.002, 60, 5]]]}
    graph = read_graph(file(collection([line], [None])))
    assert graph.undirected
    assert graph.arc_weights == pytest.approx([111.195] * 2, abs=0.001)


def test_lines_that_may_be_in_degrees_are_pointed_at(file, caplog):
    assert read_graph(file('WKT,name\n"LINESTRING (7 50, 10 54)",a\n')).arc_weights[0] == 5
    assert "if these are degrees" in caplog.text


def test_other_containers_give_the_same_graph(file, tmp_path):
    paths = [write_layer(tmp_path / name) for name in ("s.gpkg", "s.shp")]
    with zipfile.ZipFile(tmp_path / "streets.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(tmp_path / f"s.{suffix}", f"folder/s.{suffix}")
    rows = (
        f'"LINESTRING ({", ".join(f"{x} {y}" for x, y in line)})",{oneway}\n'
        for line, oneway in zip(STREETS.values(), ONE_WAY, strict=True)
    )
    paths += [tmp_path / "streets.zip", file("WKT,oneway\n" + "".join(rows), "qgis.csv")]
    for path in paths:
        assert arcs_of(read_graph(path)) == arcs_of(read_graph(file(streets()))), path
    write_layer(paths[0], layer="paths")
    assert "--layer" in refusal(paths[0])
    assert read_graph(paths[0], layer="paths").arc_count == 8
    assert "cannot read it" in refusal(file(paths[0].read_bytes()[:3000]))


def test_without_the_extra_a_layer_is_refused_and_geojson_names_its_system(file, monkeypatch):
    for library in ("pyogrio", "pyproj"):
        monkeypatch.setitem(sys.modules, library, None)
    assert "qrst-steiner[geo]" in refusal(file(b"SQLite format 3\0" + bytes(52) + b"GPKG"))
    instance = qrst.read(file(streets()), [(500000, 5500000)], [(500400, 5500000)])
    written = json.loads(formatted("geojson", instance, qrst.solve(instance, "brute-force"), False))
    assert written["crs"]["properties"]["name"] == UTM


def test_the_answer_follows_the_roads_in_longitude_and_latitude(file):
    pyproj = pytest.importorskip("pyproj")
    to_degrees = pyproj.Transformer.from_crs(UTM, "EPSG:4326", always_xy=True).transform
    instance = qrst.read(file(streets()), "@499997,5500004", [to_degrees(500300, 5500090)])
    assert [place["distance"] for place in instance.facts["snapped"]] == pytest.approx([5, 10])
    written = json.loads(formatted("geojson", instance, qrst.solve(instance, "brute-force"), False))
    lines = {f["properties"]["name"]: f["geometry"]["coordinates"] for f in written["features"]}
    assert (written["cost"], set(lines)) == (400, {"High Street", "Mill Lane"})
    assert np.allclose(
        lines["Mill Lane"], [to_degrees(*p) for p in STREETS["Mill Lane"][1:]], 1e-12
    )


@pytest.mark.parametrize(
    "given",
    [
        "@3,304,@250.5,560",
        "3,304;250.5,560",
        "Depot,@250.5,560",
        [(3, 304), "Mill"],
        b"name,x,y\nfirst,3,304\nsecond,250.5,560\n",
        b"Y;X\n304;3\n560;250,5\n",
        b"3 304\n250.5 560\n",
        collection(
            [{"type": "Point", "coordinates": p} for p in ((3, 304), (250.5, 560))], [{}, {}]
        ).encode(),
    ],
)
def test_places_snap_to_the_nearest_vertex(file, given):
    given = file(given) if isinstance(given, bytes) else given
    instance = qrst.read(DATA / "town.graphml", given, arc_weight="length")
    assert instance.roots == ("Depot", "Mill")
    assert any(note.endswith(("Depot, 5 away", "Mill, 0.5 away")) for note in instance.notes)


def test_a_place_far_away_or_without_coordinates_is_pointed_out(caplog):
    assert qrst.read(DATA / "town.graphml", pairs="@-9000,300:Mill").pairs == (("Depot", "Mill"),)
    assert "longitude comes first" in caplog.text
    assert "--coordinates" in refusal(DATA / "town.csv", qrst.read, roots="@1,2")


def test_an_edge_list_has_places_in_wkt_or_in_columns(file):
    for columns, cells in (
        ("geometry", '"LINESTRING (1 2, 9 9, 3 4)"'),
        ("x1,y1,x2,y2", "1,2,3,4"),
    ):
        graph = read_graph(file(f"u,v,{columns}\na,b,{cells}\n"))
        assert graph.coordinates.tolist() == [[1, 2], [3, 4]]
    partial = read_graph(file("a,b\n"), coordinates=file("node,x,y\nb,3,4\n", "places"))
    assert np.array_equal(partial.coordinates, [[np.nan] * 2, [3, 4]], equal_nan=True)


def test_sampling_sees_a_change_in_a_shapefiles_table_alone(tmp_path):
    write_layer(tmp_path / "streets.shp")
    given = {"paths": str(tmp_path / "streets.shp"), "roots": 1, "terminals": 1}
    before = generate("sampled", **given).graph.arc_count
    table = tmp_path / "streets.dbf"
    table.write_bytes(table.read_bytes().replace(b"yes", b"no "))
    os.utime(table, (1, 1))
    assert generate("sampled", **given).graph.arc_count == before + 2
