"""Lines, distances and coordinate reference systems."""

import importlib
import re
from types import ModuleType

import numpy as np

from qrst.model.arrays import Floats
from qrst.model.errors import InputError, UnsupportedError

WGS84 = "EPSG:4326"

_EARTH_RADIUS = 6_371_009  # metres, as in OSMnx
_GEOGRAPHIC = re.compile(r"(?is)(?!\s*PROJ).*(\b(4326|4269|4258|CRS84)\b|longlat|latlong|GEOGC)")
_WKT_LINE = re.compile(r"(?i)\s*(SRID=\d+;)?(MULTI)?LINESTRING\s*[ZM]{0,2}\s*\(")


def geo_library(name: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        cause = f"{purpose} needs the extra geo: pip install 'qrst-steiner[geo]'"
        raise UnsupportedError(cause) from None


def is_geographic(crs: str | None) -> bool:
    """Whether coordinates are longitude and latitude."""
    return crs is not None and _GEOGRAPHIC.match(crs) is not None


def fit_degrees(points: Floats) -> bool:
    return not np.any(np.abs(points) > (180, 90))


def crs_of_axes(x_name: str) -> str | None:
    return WGS84 if re.search("lon|lng", x_name.lower()) else None


def distances(points: Floats, others: Floats, crs: str | None) -> Floats:
    """Return metres on the globe, or else straight distances. Both are [k, 2], or one is [2]."""
    if not is_geographic(crs):
        return np.hypot(*(points - others).T)
    (lon, lat), (other_lon, other_lat) = np.radians(points).T, np.radians(others).T
    haversine = np.sin((lat - other_lat) / 2) ** 2
    haversine += np.cos(lat) * np.cos(other_lat) * np.sin((lon - other_lon) / 2) ** 2
    return 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))


def reprojected(lines: list[Floats], crs: str, target: str) -> list[Floats]:
    pyproj = geo_library("pyproj", "changing a coordinate system")
    try:
        transformer = pyproj.Transformer.from_crs(crs, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"cannot convert from {crs[:60]!r} to {target[:60]!r}") from None
    return [np.column_stack(transformer.transform(*line.T.tolist())) for line in lines]


def is_wkt_line(text: str) -> bool:
    return _WKT_LINE.match(text) is not None


def parts_from_wkt(text: str) -> list[Floats]:
    """Return the lines of a LINESTRING or MULTILINESTRING; anything else has none."""
    parts = re.findall(r"\(([^()]+)\)", text) if is_wkt_line(text) else []
    try:
        lines = [np.array([p.split()[:2] for p in part.split(",")], float) for part in parts]
    except ValueError:
        return []
    return lines if all(line.shape[1] == 2 for line in lines) else []


def joined(parts: list[Floats]) -> Floats | None:
    return np.concatenate(parts) if parts else None


def line_from_wkt(text: str) -> Floats | None:
    return joined(parts_from_wkt(text))
