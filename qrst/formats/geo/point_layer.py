"""Reads a map's points, which stand for the vertices nearest to them."""

from qrst.formats.geo.geojson import features_of, points_of, properties_table
from qrst.formats.geo.snapping import Place
from qrst.formats.json_text import lowered
from qrst.formats.source import Source
from qrst.formats.tables.table import Table


def read_points(source: Source) -> tuple[Table, list[Place]]:
    """Return the points' attributes, and their places."""
    if source.container is None:
        features, crs = features_of(source)
        table = properties_table(source, features)
        shapes = [lowered(feature.get("geometry")) for feature in features]
    else:
        from qrst.formats.geo.gdal import layer_of

        table, geometries, crs = layer_of(source, "Point", None, None)
        shapes = [getattr(geometry, "__geo_interface__", {}) for geometry in geometries]
    places = []
    for number, shape in enumerate(shapes, 1):
        kind, stated = str(shape.get("type")).lower(), shape.get("coordinates")
        listed = {"point": [stated], "multipoint": stated}.get(kind, [])
        points = points_of(source, number, listed)
        if len(points) != 1:
            raise source.error(None, f"feature {number} is not one point")
        places.append(Place(float(points[0][0]), float(points[0][1]), crs))
    return table, places
