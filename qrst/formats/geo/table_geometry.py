"""Finds the places in an edge list: a column of WKT, or the coordinates of each row's ends."""

import contextlib
import re
from collections.abc import Sequence

import numpy as np

from qrst.formats.attributes import Lazy
from qrst.formats.column_names import first_position, plain
from qrst.formats.geo.geometry import crs_of_axes, is_wkt_line, joined, parts_from_wkt
from qrst.formats.parsed_file import ParsedFile
from qrst.formats.tables.columns import numbers_in, texts_in
from qrst.formats.tables.table import Table
from qrst.model.arrays import Floats
from qrst.model.errors import InputError

_ROWS_SAMPLED = 100
_TAIL, _HEAD = "1|from|start|source|src|u", "2|to|end|target|dst|v"
_AXES = ("x|lon|lng|longitude", "y|lat|latitude")

Shapes = Sequence[list[Floats]]  # each row's lines


def shapes_in(table: Table) -> Shapes | None:
    position = first_position("geometry wkt geom thegeom wktgeom geomway shape", table.header or [])
    if position is None or not any(map(is_wkt_line, texts_in(table, position, _ROWS_SAMPLED))):
        return None

    def parts(row: int) -> list[Floats]:
        cell = table.column(position)[row].as_py()
        return parts_from_wkt(
            cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
        )

    return Lazy(table.row_count, parts)


def add_geometry(table: Table, parsed: ParsedFile, shapes: Shapes | None) -> None:
    """Give the graph of an edge list, whose arc i is row i, the places that the table has."""
    names = [plain(name) for name in table.header or []]
    found = [_position(end, axis, names) for end in (_TAIL, _HEAD) for axis in _AXES]
    positions = [position for position in found if position is not None]
    if shapes is not None:
        parsed.geometry = Lazy(len(shapes), lambda row: joined(shapes[row]))
    if len(positions) == len(found):
        with contextlib.suppress(InputError):  # they were not asked for
            ends = np.column_stack([numbers_in(table, p, gaps=True) for p in positions])
            parsed.coordinates = np.empty((len(parsed.labels), 2))
            parsed.coordinates[parsed.tails], parsed.coordinates[parsed.heads] = np.hsplit(ends, 2)
            parsed.crs = crs_of_axes(names[positions[0]])
    elif parsed.geometry is not None:
        parsed.coordinates = _line_ends(parsed, parsed.geometry)


def _position(end: str, axis: str, names: list[str]) -> int | None:
    fits = re.compile(f"({end})({axis})|({axis})({end})").fullmatch
    return next((position for position, name in enumerate(names) if fits(name)), None)


def _line_ends(parsed: ParsedFile, geometry: Sequence[Floats | None]) -> Floats:
    """Place each vertex at its end of one of its lines, which run from tail to head."""
    coordinates = np.full((len(parsed.labels), 2), np.nan)
    for ends, point in ((parsed.tails, 0), (parsed.heads, -1)):
        vertices, rows = np.unique(ends, return_index=True)
        unplaced = np.isnan(coordinates[vertices, 0])
        for vertex, row in zip(vertices[unplaced].tolist(), rows[unplaced].tolist(), strict=True):
            if (line := geometry[row]) is not None:
                coordinates[vertex] = line[point]
    return coordinates
