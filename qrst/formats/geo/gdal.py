"""Reads a layer of a GeoPackage or a Shapefile, through the extra `geo`."""

import io
import os
import warnings
import zipfile
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from qrst.formats import containers
from qrst.formats.column_names import position_of
from qrst.formats.geo.geometry import WGS84, fit_degrees, geo_library, is_geographic
from qrst.formats.geo.line_layer import from_lines
from qrst.formats.parsed_file import ParsedFile, ReadOptions
from qrst.formats.size_limits import max_values
from qrst.formats.source import Source
from qrst.formats.tables.table import Table, column_of
from qrst.model.errors import InputError


def read_layer(source: Source, options: ReadOptions) -> ParsedFile:
    table, geometries, crs = layer_of(source, "LineString", options.layer, options.encoding)
    shapely = geo_library("shapely", "a map layer")
    shapes = [
        [
            shapely.get_coordinates(part)
            for part in shapely.get_parts(geometry)
            if part.geom_type == "LineString"
        ]
        for geometry in geometries
    ]
    if crs is None and all(fit_degrees(line) for lines in shapes for line in lines):
        source.warn(None, "it names no coordinate system; longitude and latitude were assumed")
        crs = WGS84
    return from_lines(table, shapes, crs, options)


def layer_of(
    source: Source, kind: str, name: str | None, encoding: str | None
) -> tuple[Table, Any, str | None]:
    """Return the attributes, the Shapely geometries and the coordinate system of one layer."""
    try:
        pyogrio, shapely, pyproj = (
            geo_library(library, f"reading {source.container}")
            for library in ("pyogrio", "shapely", "pyproj")
        )
    except InputError as error:
        raise source.error(None, str(error), type(error)) from None
    faults = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError)
    try:
        with warnings.catch_warnings(action="ignore"):  # of a file's suffix, and of M values
            layers = {
                str(layer): (place, geometry)
                for place in _places(source)
                for layer, geometry in pyogrio.list_layers(place)
            }
            name = _chosen(source, layers, kind, name)
            meta, _, shapes, fields = pyogrio.raw.read(
                layers[name][0],
                layer=name,
                encoding=None if source.container == containers.GEOPACKAGE else encoding,
                force_2d=True,
                datetime_as_string=True,
                max_features=min(max_values(source.stored_bytes) + 1, 2**31 - 1),
            )
        source.check_values(len(shapes) * (1 + len(fields)))
        geometries, crs = shapely.from_wkb(shapes, on_invalid="ignore"), meta["crs"]
        if crs is not None and not is_geographic(crs) and pyproj.CRS(crs).is_geographic:
            crs = pyproj.CRS(crs).to_wkt()
    except (*faults, pyproj.exceptions.CRSError) as error:
        cause = " ".join(str(error).split())[:200]
        raise source.error(None, f"cannot read it as {source.container} ({cause})") from None
    columns = [column_of(list(map(_value, field.tolist()))) for field in fields]
    table = Table(source, list(meta["fields"]), len(columns), len(shapes), columns.__getitem__)
    return table, geometries, crs


def _places(source: Source) -> list[str | bytes]:
    """Return what GDAL may open. It picks a driver by content, so each was checked by its mark."""
    path = os.path.abspath(source.name)
    if source.container == containers.GEOPACKAGE:
        return [source.data]
    if source.container == containers.SHAPEFILE:
        if Path(path).suffix.lower() != ".shp":
            raise source.error(None, "this is a part of a Shapefile; give its .shp file")
        return [path]
    archive = zipfile.ZipFile(io.BytesIO(source.data))
    members = [name for name in archive.namelist() if name.lower().endswith(".shp")]
    return [f"/vsizip/{{{path}}}/{name}" for name in members if _is_shapefile(archive, name)]


def _is_shapefile(archive: zipfile.ZipFile, name: str) -> bool:
    try:
        with archive.open(name) as member:
            return containers.container_of(member.read(8))[0] == containers.SHAPEFILE
    except (zipfile.BadZipFile, RuntimeError, InputError):
        return False


def _chosen(source: Source, layers: dict[str, tuple[Any, Any]], kind: str, name: str | None) -> str:
    names = [layer for layer, (_, geometry) in layers.items() if geometry is not None]
    if name is not None:
        position = position_of(str(name), names)
        if position is None:
            raise source.error(None, f"no layer {name!r}; there are: {', '.join(names)}")
        return names[position]
    fitting = [layer for layer in names if kind in layers[layer][1]]
    fitting = fitting or [layer for layer in names if layers[layer][1] == "Unknown"]
    if not fitting:
        raise source.error(None, f"it has no layer of the type {kind}")
    if len(fitting) > 1:
        raise source.error(None, f"which of the layers {', '.join(fitting)}? Say so with --layer")
    if len(names) > 1:
        source.note("layer", fitting[0])
    return fitting[0]


def _value(value: Hashable) -> Hashable:
    return None if value != value else value  # GDAL's empty numbers arrive as NaN
