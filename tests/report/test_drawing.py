from dataclasses import replace
from xml.etree import ElementTree

import networkx
import numpy as np
import pytest
from matplotlib.image import imread

import qrst
from qrst.report.drawing import draw, svg
from qrst.report.drawing_layout import place
from tests.example_files import DATA
from tests.oracle import KINDS, random_case
from tests.support import make_instance

SVG = "{http://www.w3.org/2000/svg}"
NO_ARCS = np.empty((0, 2), int)


def texts(instance):
    picture = ElementTree.fromstring(svg(instance, qrst.solve(instance, "brute-force")))
    assert not picture.findall(f".//{SVG}script")
    return [text.text for text in picture.iter(f"{SVG}text")]


def test_labels_stay_text():
    labels = ["<script>x</script>", r"$\frac{a$", "a&b\x1b", "東京"]
    graph = networkx.path_graph(labels, networkx.DiGraph)
    graph.name = "$x^$"
    shown = texts(qrst.Instance.from_networkx(graph, labels[:1], labels[3:]))
    assert {*labels[:2], r"a&b\x1b", "東京", "$x^$: optimal, cost 2"} <= set(shown)


def test_the_trunk_the_cost_and_an_obstacle_are_named():
    shown = texts(qrst.read(DATA / "town.stp", problem="trunk"))
    assert {"trunk", "root", "terminal", "trunk problem; cost: arc weights"} <= set(shown)
    assert any("no path from 1 to 0" in text for text in texts(make_instance([(0, 1)], [1], [0])))
    assert "optimal, cost 0" in texts(make_instance([(0, 0)], [0], []))


def test_an_arc_is_drawn_on_its_coordinates_with_its_direction(tmp_path):
    instance = make_instance([(0, 1)], [0], [1])
    graph = replace(instance.graph, coordinates=np.array([[100.0, 0.0], [0.0, 0.0]]))
    instance = replace(instance, graph=graph)
    draw(instance, qrst.solve(instance, "brute-force"), tmp_path / "p.png")
    pixels = imread(tmp_path / "p.png")[100:-80, :, :3]
    thickness = (abs(pixels - np.array([0x1F, 0x5F, 0xAE]) / 255).sum(axis=2) < 0.02).sum(axis=0)
    base = thickness.argmax()
    assert abs(base - len(thickness) / 2) < 10
    assert thickness[base - 4] > thickness[base + 4] > 0  # the arrow's tip is to the left


def test_a_computed_layout_recovers_a_grid():
    graph = qrst.Instance.from_networkx(networkx.grid_2d_graph(8, 8), [(0, 0)]).graph
    points = place(graph, np.array([0]), NO_ARCS).points
    drawn, true = (np.linalg.norm(p[:, None] - p, axis=2) for p in (points, np.array(graph.labels)))
    assert np.corrcoef(drawn.ravel(), true.ravel())[0, 1] > 0.99


@pytest.mark.parametrize("length", [20, 1600])
def test_a_large_graph_is_laid_out_around_the_solution(length):
    graph = qrst.Instance.from_networkx(networkx.path_graph(5000), [0]).graph
    focus = np.arange(length)
    points, note, _ = place(graph, focus, np.column_stack([focus[:-1], focus[1:]]))
    assert np.isfinite(points[focus]).all()
    assert np.isnan(points[-1]).all()
    assert "of 5,000 vertices" in note


@pytest.mark.parametrize("kind", KINDS)
def test_every_problem_is_drawn_with_its_prizes(kind):
    instance = random_case(3, kind)
    solution, shown = qrst.solve(instance, "brute-force"), texts(instance)
    assert ("left out" in shown) == bool(solution.left_out)
    assert ("prize collected" in shown) == bool(set(instance.prizes) & set(solution.vertices))


def test_a_pdf_is_the_same_every_time(tmp_path):
    instance = qrst.read(DATA / "town.stp")
    for name in ("a.pdf", "b.PDF"):
        draw(instance, qrst.solve(instance, "brute-force"), tmp_path / name)
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "a.pdf").read_bytes() == (tmp_path / "b.PDF").read_bytes()


@pytest.mark.parametrize(
    ("geometry", "bends"),
    [
        ("LINESTRING (0 0, 50 60, 100 0)", True),
        ([(100, 0), (50, 60), (0, 0)], True),
        ("LINESTRING (9000 0, 9050 60, 9100 0)", False),
        ("POINT (1 2)", False),
    ],
)
def test_the_chosen_road_is_drawn_along_its_geometry(tmp_path, geometry, bends):
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from([("a", {"x": 0, "y": 0}), ("b", {"x": 100, "y": 0})])
    graph.add_edge("a", "b", weight=9, geometry="LINESTRING (0 0, 50 -5, 100 0)")
    graph.add_edge("a", "b", weight=2, geometry=geometry)
    instance = qrst.Instance.from_networkx(graph, ["a"], ["b"])
    draw(instance, qrst.solve(instance, "brute-force"), tmp_path / "p.png")
    pixels = imread(tmp_path / "p.png")[100:-80, :, :3]
    rows, columns = np.nonzero(abs(pixels - np.array([0x1F, 0x5F, 0xAE]) / 255).sum(axis=2) < 0.02)
    assert np.ptp(rows) / np.ptp(columns) == pytest.approx(0.6 * bends, abs=0.03)


@pytest.mark.parametrize("side", [6, 40])
def test_vertices_without_coordinates_are_placed_among_the_others(side):
    grid = networkx.grid_2d_graph(side, side)
    networkx.set_node_attributes(grid, {v: v for i, v in enumerate(grid) if i % 7 < 2}, "pos")
    grid.add_node((-1, -1))
    graph = qrst.Instance.from_networkx(grid, [(0, 0)]).graph
    points, note, project = place(graph, np.array([0, side**2]), NO_ARCS)
    errors = np.linalg.norm(points - project(np.array(graph.labels)), axis=1)
    assert not errors[~np.isnan(graph.coordinates[:, 0])].any()
    assert errors[:-1].mean() < 0.6
    assert np.isfinite(points).all()
    assert "have no coordinates" in note
