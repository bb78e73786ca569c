"""A solution as GeoJSON: a line for each edge, in the shape and with the attributes it had."""

import json
from typing import Any

import numpy as np

from qrst.formats.geo.geometry import WGS84, is_geographic, reprojected
from qrst.formats.labels import json_value
from qrst.formats.solution_edges import Edge, edges_of
from qrst.model.arrays import Floats
from qrst.model.errors import InputError
from qrst.model.graph import Graph
from qrst.model.instance import Instance
from qrst.model.solution import Solution


def geojson_text(instance: Instance, solution: Solution, facts: dict[str, Any]) -> str:
    """`facts` become members of the collection. An edge without coordinates has no geometry."""
    graph, edges = instance.graph, edges_of(instance, solution)
    lines = [_line(graph, edge) for edge in edges]
    properties = [_properties(graph, edge) for edge in edges]
    if not edges:
        lines = [_points(graph, [label]) for label in solution.vertices]
        properties = [{"vertex": label} for label in solution.vertices]
    collection: dict[str, Any] = {"type": "FeatureCollection", **facts}
    if graph.crs is not None and not is_geographic(graph.crs):
        try:
            lines = reprojected(lines, graph.crs, WGS84)
        except InputError:  # GIS programs still follow this member of the older standard
            collection["crs"] = {"type": "name", "properties": {"name": graph.crs}}
    collection["features"] = [
        {"type": "Feature", "properties": own, "geometry": _geometry(line)}
        for own, line in zip(properties, lines, strict=True)
    ]
    return json.dumps(collection, default=json_value) + "\n"


def _properties(graph: Graph, edge: Edge) -> dict[str, Any]:
    has_shapes = graph.geometry is not None
    others = {k: v for k, v in edge.attributes.items() if not (has_shapes and k == "geometry")}
    return {"tail": edge.tail, "head": edge.head, "weight": edge.weight, **others}


def _points(graph: Graph, labels: list[Any]) -> Floats:
    if graph.coordinates is None:
        return np.full((len(labels), 2), np.nan)
    return graph.coordinates[graph.vertices(labels)]


def _line(graph: Graph, edge: Edge) -> Floats:
    """Return the edge's own shape, in the direction that `oneway` and the like refer to."""
    shape = None if graph.geometry is None else graph.geometry[edge.edge_id]
    return _points(graph, [edge.tail, edge.head]) if shape is None else np.asarray(shape, float)


def _geometry(line: Floats) -> dict[str, Any] | None:
    if not np.isfinite(line).all():
        return None
    if len(line) == 1:
        return {"type": "Point", "coordinates": line[0].tolist()}
    return {"type": "LineString", "coordinates": line.tolist()}
