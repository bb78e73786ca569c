"""Conversion between NetworkX graphs and `Graph`. NetworkX loads only when one is made."""

import math
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from qrst.model.errors import InputError, suggestion
from qrst.model.graph import Graph
from qrst.model.networkx_weights import (
    Default,
    Edge,
    Weight,
    arc_weights,
    vertex_weights,
    warn_of_confidences,
    warn_of_unused_weights,
    weight_name,
)

_CONVERSIONS = {  # by the package that a graph's class comes from
    "igraph": "graph.to_networkx()",
    "graph_tool": "networkx.DiGraph(graph.get_edges().tolist())",
    "rustworkx": "networkx.DiGraph(list(graph.edge_list()))",
    "pandas": "networkx.from_pandas_edgelist, or pass it to qrst.read",
    "scipy": "networkx.from_scipy_sparse_array, or pass it to qrst.read",
    "numpy": "networkx.from_numpy_array, or pass it to qrst.read",
}


def is_networkx(graph: Any) -> bool:
    needed = ("is_directed", "is_multigraph", "nodes", "edges")
    return not isinstance(graph, type) and all(hasattr(graph, name) for name in needed)


def check_networkx(graph: Any) -> None:
    """Raise `InputError`, with advice for other libraries' graphs, unless this is NetworkX's."""
    if is_networkx(graph):
        return
    found, advice = type(graph).__name__, ""
    for package in (kind.__module__.partition(".")[0] for kind in type(graph).__mro__):
        if package in _CONVERSIONS:
            found, advice = f"{package}'s {found}", f"; convert it with {_CONVERSIONS[package]}"
            break
    raise InputError(f"expected a NetworkX graph, not {found}{advice}")


def graph_from_networkx(graph: Any, arc_weight: Weight, vertex_weight: Weight) -> Graph:
    """Convert any NetworkX graph; an undirected edge becomes two arcs."""
    check_networkx(graph)
    labels = list(graph.nodes)
    ids = {label: vertex for vertex, label in enumerate(labels)}
    if graph.is_multigraph():
        edges = [Edge(*edge) for edge in graph.edges(keys=True, data=True)]
    else:
        edges = [Edge(tail, head, None, data) for tail, head, data in graph.edges(data=True)]
    weights = arc_weights(edges, arc_weight, graph.is_directed())
    if isinstance(arc_weight, Default):
        warn_of_unused_weights((edge.data for edge in edges), arc_weight, "arc_weight")
    elif weights is not None:
        warn_of_confidences(arc_weight, np.array(weights, np.float64))
    edge_ids = np.array(
        [i for i in range(len(edges)) if not weights or weights[i] is not None], int
    )
    tails = np.array([ids[edge.tail] for edge in edges], int)[edge_ids]
    heads = np.array([ids[edge.head] for edge in edges], int)[edge_ids]
    if not graph.is_directed():
        back = tails != heads
        tails, heads = np.append(tails, heads[back]), np.append(heads, tails[back])
        edge_ids = np.append(edge_ids, edge_ids[back])
    vertex_data = [data for _, data in graph.nodes(data=True)]
    crs = graph.graph.get("crs")
    return Graph.build(
        labels,
        tails,
        heads,
        None if weights is None else np.array(weights, np.float64)[edge_ids],
        vertex_weights(labels, vertex_data, vertex_weight),
        arc_weight_name=weight_name(arc_weight),
        vertex_weight_name=weight_name(vertex_weight),
        coordinates=[_point(data) for data in vertex_data],
        two_way=None if graph.is_directed() else np.ones(len(tails), np.bool_),
        edge_ids=edge_ids,
        edge_keys=[edge.key for edge in edges] if graph.is_multigraph() else None,
        geometry=_geometry(edges),
        crs=None if crs is None else str(crs),
    )


def prizes_from_networkx(graph: Any, name: str) -> dict[Hashable, Any]:
    """Return the attribute `name` of the vertices that have it."""
    prizes = {label: data[name] for label, data in graph.nodes(data=True) if name in data}
    if not prizes:
        present = {key for _, data in graph.nodes(data=True) for key in data}
        raise InputError(f"no vertex has the attribute {name!r}{suggestion(name, present)}")
    return prizes


def graph_to_networkx(graph: Graph, vertices: Iterable[int], arcs: Iterable[int]) -> Any:
    """Return part of `graph` as a `DiGraph` with `weight`s, keeping the cheapest parallel arc."""
    import networkx

    result = networkx.DiGraph()
    for vertex in vertices:
        data = {"weight": plain_number(graph.vertex_weights[vertex])}
        if graph.coordinates is not None and not np.isnan(graph.coordinates[vertex]).any():
            data["x"], data["y"] = graph.coordinates[vertex].tolist()
        result.add_node(graph.labels[vertex], **data)
    for arc in sorted(arcs, key=lambda arc: -graph.arc_weights[arc]):
        tail, head = graph.labels[graph.tails[arc]], graph.labels[graph.heads[arc]]
        result.add_edge(tail, head, weight=plain_number(graph.arc_weights[arc]))
    return result


def plain_number(value: float) -> float:
    """Return an `int` where that is exact, else a `float`."""
    value = float(value)
    return int(value) if value.is_integer() and abs(value) <= 2**53 else value


def _point(data: Mapping[Hashable, Any]) -> tuple[float, float]:
    try:
        x, y = data["pos"] if "pos" in data else (data["x"], data["y"])
        return float(x), float(y)
    except (KeyError, TypeError, ValueError):
        return math.nan, math.nan


def _geometry(edges: Sequence[Edge]) -> Sequence[Any] | None:
    shapes = [edge.data.get("geometry") for edge in edges]
    return Polylines(shapes) if any(shape is not None for shape in shapes) else None


class Polylines(Sequence[Any]):
    """Shapely lines, WKT texts or lists of points, as arrays [k, 2] on demand; None if neither."""

    def __init__(self, shapes: Sequence[Any]) -> None:
        self._shapes = shapes

    def __len__(self) -> int:
        return len(self._shapes)

    def __getitem__(self, index: Any) -> Any:
        shape = self._shapes[index]
        try:
            if isinstance(shape, str):
                line = re.fullmatch(r"(?i)\s*LINESTRING[ZM\s]*\(([^()]*)\)\s*", shape)
                shape = line and [point.split() for point in line[1].split(",")]
            points = np.array(getattr(shape, "coords", shape), np.float64)
        except (TypeError, ValueError, NotImplementedError):
            return None
        return points[:, :2] if points.ndim == 2 and min(points.shape) >= 2 else None
