"""Reads GeoJSON's lines as a graph, and its points as a list of places."""

from typing import Any

import numpy as np

from qrst.formats.geo.geometry import WGS84, fit_degrees
from qrst.formats.geo.line_layer import from_lines
from qrst.formats.json_text import lowered, parse_json
from qrst.formats.parsed_file import ParsedFile, ReadOptions
from qrst.formats.source import Source
from qrst.formats.tables.table import Table, column_of
from qrst.model.arrays import Floats
from qrst.model.errors import UnsupportedError


def read_geojson(source: Source, options: ReadOptions) -> ParsedFile:
    features, crs = features_of(source)
    shapes = [
        _lines(source, number, lowered(feature.get("geometry")))
        for number, feature in enumerate(features, 1)
    ]
    if crs is None and all(fit_degrees(line) for lines in shapes for line in lines):
        crs = WGS84
    return from_lines(properties_table(source, features), shapes, crs, options)


def features_of(source: Source) -> tuple[list[dict[str, Any]], str | None]:
    """Return the features, and the coordinate system if the file names one."""
    top = lowered(parse_json(source))
    if not top.keys() & {"features", "geometry"}:
        cause = "this is JSON, but has no GeoJSON features; save the table as CSV"
        raise source.error(None, cause, UnsupportedError)
    features = top.get("features", [top])
    if not isinstance(features, list):
        raise source.error(None, "'features' must be a list")
    crs = lowered(lowered(top.get("crs")).get("properties")).get("name")
    return list(map(lowered, features)), None if crs is None else str(crs)


def properties_table(source: Source, features: list[dict[str, Any]]) -> Table:
    stated = (feature.get("properties") for feature in features)
    rows = [properties if isinstance(properties, dict) else {} for properties in stated]
    names = list(dict.fromkeys(name for row in rows for name in row))
    source.check_values(len(names) * len(rows))
    columns = [column_of([row.get(name) for row in rows]) for name in names]
    return Table(source, names, len(names), len(rows), columns.__getitem__)


def points_of(source: Source, number: int, coordinates: Any) -> Floats:
    try:
        return np.array([(x, y) for x, y, *_ in coordinates], np.float64).reshape(-1, 2)
    except (TypeError, ValueError, OverflowError):
        raise source.error(None, f"feature {number} has faulty coordinates") from None


def _lines(source: Source, number: int, geometry: dict[str, Any]) -> list[Floats]:
    kind, coordinates = str(geometry.get("type")).lower(), geometry.get("coordinates", [])
    if kind == "multilinestring" and isinstance(coordinates, list):
        return [points_of(source, number, line) for line in coordinates]
    return [points_of(source, number, coordinates)] if kind.endswith("linestring") else []
