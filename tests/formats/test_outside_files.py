"""Real files, against counts made with other tools."""

import csv
import json

import networkx
import numpy as np
import pytest

import qrst
from qrst.formats.geo.geometry import WGS84, distances
from qrst.formats.read import read_graph
from qrst.formats.solution_writers import formatted
from tests.example_files import arcs_of, refusal
from tests.support import SHARED, needs_shared

pytestmark = needs_shared


@pytest.mark.parametrize(
    ("name", "vertices", "arcs", "weight", "zones"),
    [
        ("graphs/Anaheim_net.tntp", 416, 914, 2459915, 38),
        ("graphs/Hessen-Asym_net.tntp", 4660, 6674, 24114.48, 245),
        ("graphs/friedrichshain-center_net.tntp", 224, 523, 58635, 23),
        ("graphs/munich_net.tntp", 742, 1872, 940.052, 0),
        ("graphs/rome99_filtered.gr", 3353, 4444, 2355892, 0),
        ("graphs/routes.dat", 3425, 67663, 0, 0),
        ("graphs/email-Eu-core.txt", 1005, 25571, 0, 0),
        ("graphs/trrust_rawdata.human.tsv", 2862, 9396, 0, 0),
        ("graphs/Wnt-pathlinker-net.txt", 106, 441, 0, 0),
        ("odd-stp/oddwheel_hello.stp", 7, 18, 18, 0),
        ("odd-stp/windfarm_instance_entier.stp", 1370, 9694, 524834.3696, 0),
    ],
)
def test_sizes_weights_and_zones(name, vertices, arcs, weight, zones):
    graph = read_graph(SHARED / name)
    assert (graph.vertex_count, graph.arc_count) == (vertices, arcs)
    assert graph.arc_weights.sum() == pytest.approx(weight)
    assert (0 if graph.zones is None else graph.zones.sum()) == zones


@pytest.mark.parametrize("name", ["piedmont.graphml", "lowermanhattan.graphml"])
def test_osmnx_graphs_match_networkx(name):
    peer = networkx.read_graphml(SHARED / "graphs" / name, force_multigraph=True)
    graph = read_graph(SHARED / "graphs" / name, arc_weight="length")
    assert arcs_of(graph) == sorted(
        (u, v, float(length)) for u, v, length in peer.edges(data="length")
    )
    assert graph.coordinates[:, 0].tolist() == [float(x) for _, x in peer.nodes(data="x")]


def test_the_wnt_lists_name_vertices():
    net, sources, targets = (
        SHARED / f"graphs/Wnt-{x}.txt" for x in ("pathlinker-net", "sources", "targets")
    )
    instance = qrst.read(net, sources, targets, "unrestricted")
    assert list(instance.roots) == sources.read_text().split()
    assert list(instance.terminals) == targets.read_text().split()


def test_other_problems_are_refused_by_name():
    assert "must be leaves" in refusal(SHARED / "odd-stp/nodeweights_NWSTPins_5975.stp")


def test_steinlib_matches_its_published_sizes():
    for row in csv.DictReader((SHARED / "steinlib/optima.csv").read_text().splitlines()):
        instance = qrst.read(SHARED / f"steinlib/{row['name']}.stp")
        assert instance.graph.vertex_count == int(row["vertices"])
        assert instance.graph.arc_count == 2 * int(row["edges"])
        assert len({*instance.roots, *instance.terminals}) == int(row["terminals"])


def test_an_osmnx_answer_between_two_places_follows_its_streets():
    path = SHARED / "graphs/piedmont.graphml"
    instance = qrst.read(path, "@-122.2368,37.8204", [(-122.2267, 37.8307)], arc_weight="length")
    assert (instance.roots, instance.terminals) == (("53090322",), ("53065783",))
    assert instance.facts["snapped"][0]["distance"] == pytest.approx(2.72, abs=0.01)
    written = json.loads(formatted("geojson", instance, qrst.solve(instance), False))
    lines = [np.array(feature["geometry"]["coordinates"]) for feature in written["features"]]
    drawn = sum(distances(line[:-1], line[1:], WGS84).sum() for line in lines)
    assert drawn == pytest.approx(written["cost"], rel=1e-4)
    assert all("highway" in feature["properties"] for feature in written["features"])
