"""Finds the vertex nearest to a place."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from qrst.formats.geo.geometry import WGS84, distances, fit_degrees, is_geographic, reprojected
from qrst.formats.labels import json_value
from qrst.formats.output import number_text
from qrst.formats.source import Source
from qrst.model.errors import InputError
from qrst.model.graph import Graph


class Place(NamedTuple):
    x: float
    y: float
    crs: str | None = None  # if not the graph's own

    def __str__(self) -> str:
        return f"{number_text(self.x)},{number_text(self.y)}"


class Snapper:
    def __init__(self, graph: Graph, source: Source) -> None:
        self._graph, self._source = graph, source
        self.snapped: list[dict[str, Any]] = []

    def label(self, place: Place, role: str) -> Hashable:
        """Return the nearest vertex's label, and note the distance."""
        graph, coordinates = self._graph, self._graph.coordinates
        if coordinates is None:
            cause = f"{role} {place} is a place, but the graph has no coordinates"
            raise self._source.error(None, f"{cause}; --coordinates gives them")
        if not np.isfinite(place[:2]).all():
            raise self._source.error(None, f"{role} {place} is no finite place")
        low, high = np.nanmin(coordinates, axis=0), np.nanmax(coordinates, axis=0)
        point = self._in_own_crs(place, role, fit_degrees(np.array([low, high])))
        away = np.nan_to_num(distances(coordinates, point, graph.crs), nan=np.inf)
        vertex = int(np.argmin(away))
        label, distance = graph.labels[vertex], float(away[vertex])
        shown = f"{distance:.1f} m" if is_geographic(graph.crs) else f"{distance:.6g}"
        self._source.note("snapped", f"{role} {place} to {label}, {shown} away")
        self.snapped.append(
            {"place": [*place[:2]], "vertex": json_value(label), "distance": distance}
        )
        if distance > distances(low, high, graph.crs):
            cause = f"{role} {place} is {shown} from the graph, which is more than its width"
            self._source.warn(None, f"{cause}; x or the longitude comes first")
        return label

    def _in_own_crs(self, place: Place, role: str, graph_fits_degrees: bool) -> np.ndarray:
        point, own = np.array([place[:2]], np.float64), self._graph.crs
        crs = place.crs or (WGS84 if fit_degrees(point) and not graph_fits_degrees else own)
        if own is None or crs is None or crs == own or (is_geographic(crs) and is_geographic(own)):
            return point[0]
        try:
            return reprojected([point], crs, own)[0][0]
        except InputError as error:
            raise self._source.error(None, f"{role} {place}: {error}", type(error)) from None
