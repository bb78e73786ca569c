"""Makes a graph of a map's lines. They run both ways unless an attribute says otherwise."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qrst.formats.attributes import Lazy
from qrst.formats.column_names import end_positions, suggests_weight
from qrst.formats.geo.geometry import distances, fit_degrees, is_geographic
from qrst.formats.geo.table_geometry import Shapes, add_geometry
from qrst.formats.output import number_text
from qrst.formats.parsed_file import NO_DIRECTION, ParsedFile, ReadOptions
from qrst.formats.tables.arcs import complete_arcs
from qrst.formats.tables.columns import labels_in, texts_in
from qrst.formats.tables.ends import chosen_ends, note_ends
from qrst.formats.tables.table import Table
from qrst.model.arrays import Floats, Ints

_DECIMALS = 7  # points that agree so far are one: about a centimetre in degrees


class _Points(NamedTuple):
    """The points of all lines, one line after another."""

    places: Floats  # [p, 2]
    rows: Ints  # [p]
    firsts: Ints  # of each line
    steps: Floats  # [p]: the distance to the next point of the same line, or 0


def from_lines(table: Table, shapes: Shapes, crs: str | None, options: ReadOptions) -> ParsedFile:
    """`table` has a row of attributes for each of `shapes`."""
    shapes = [[line for line in lines if len(line) > 1] for lines in shapes]
    if not any(shapes):
        raise table.source.error(None, "the layer has no lines")
    if skipped := shapes.count([]):
        table.source.warn(None, f"{skipped:,} features that are no lines were left out")
        table = table.of_rows(np.flatnonzero([bool(lines) for lines in shapes]))
        shapes = list(filter(None, shapes))
    points = _points(table, shapes, crs)
    rows: Ints
    row_lengths: Floats = np.bincount(points.rows, points.steps).astype(np.float64)
    if ends := _named_ends(table, options):
        note_ends(table, ends)
        labels, (tails, heads) = labels_in(table, ends)
        parsed, lengths, rows = ParsedFile(labels, tails, heads), row_lengths, np.arange(len(tails))
        add_geometry(table, parsed, shapes)
    else:
        table.source.note("vertices", "where lines end or share a point")
        parsed, lengths, rows = _cut_at_junctions(points)
        table = table.of_rows(rows)
    parsed.crs = crs
    parsed.two_way = np.full(len(rows), options.direction != NO_DIRECTION)
    complete_arcs(table, parsed, ends, options)
    if parsed.edge_ids is None and options.direction != NO_DIRECTION:
        table.source.note("direction", "every line runs both ways")
    edges = slice(None) if parsed.edge_ids is None else parsed.edge_ids
    if parsed.arc_weights is not None and options.confidence is None:
        whole = row_lengths[rows]
        shares = np.divide(lengths, whole, out=np.ones(len(rows)), where=whole > 0)
        parsed.arc_weights = parsed.arc_weights * shares.round(12)[edges]
    elif parsed.arc_weights is None and options.arc_weight is None:
        parsed.arc_weights = lengths[edges]
        parsed.arc_weight_name = "length of the lines" + (" in metres" * is_geographic(crs))
        if crs is None and fit_degrees(points.places):
            cause = "lengths are measured in a plane; if these are degrees, choose an --arc-weight"
            table.source.warn(None, cause)
        parsed.unused_weights = list(filter(suggests_weight, parsed.unused_weights))
    return parsed


def _named_ends(table: Table, options: ReadOptions) -> list[int]:
    if options.columns is not None:
        return [table.position(end) for end in chosen_ends(table.source, options)]
    ends = [end for end in end_positions(table.header or []) if end is not None]
    is_complete = len(ends) == 2 and all(all(texts_in(table, e, table.row_count)) for e in ends)
    return ends if is_complete else []


def _points(table: Table, shapes: Shapes, crs: str | None) -> _Points:
    lines = [line for lines in shapes for line in lines]
    sizes = np.array([len(line) for line in lines])
    rows = np.repeat(np.repeat(np.arange(len(shapes)), list(map(len, shapes))), sizes)
    places, firsts = np.concatenate(lines), np.cumsum(sizes) - sizes
    for point in np.flatnonzero(~(np.abs(places) < 1e15).all(axis=1))[:1]:
        raise table.error_at(rows[point], "a coordinate is not finite")
    steps = np.append(distances(places[:-1], places[1:], crs), 0)
    steps[firsts - 1] = 0
    return _Points(places, rows, firsts, steps)


def _cut_at_junctions(points: _Points) -> tuple[ParsedFile, Floats, Ints]:
    """Return the graph of the lines' pieces, and each piece's length and row."""
    rounded = points.places.round(_DECIMALS) + 0.0  # no negative zero
    places, ids = np.unique(rounded[:, 0] + 1j * rounded[:, 1], return_inverse=True)
    is_first = np.zeros(len(ids), np.bool_)
    is_first[points.firsts] = True
    is_last, is_new = np.roll(is_first, -1), is_first | (ids != np.roll(ids, 1))
    is_shared = np.bincount(ids[is_new])[ids] > 1
    cuts = np.flatnonzero(is_first | is_last | (is_shared & is_new))
    starts, stops = cuts[:-1][~is_last[cuts[:-1]]], cuts[1:][~is_last[cuts[:-1]]]
    vertices, ends = np.unique(ids[[starts, stops]], return_inverse=True)
    coordinates = np.column_stack([places[vertices].real, places[vertices].imag])
    labels = [f"{number_text(x)} {number_text(y)}" for x, y in coordinates.tolist()]
    parsed = ParsedFile(labels, *ends.reshape(2, -1))
    geometry = Lazy(len(starts), lambda piece: points.places[starts[piece] : stops[piece] + 1])
    parsed = replace(parsed, coordinates=coordinates, geometry=geometry)
    return parsed, np.add.reduceat(points.steps, starts), points.rows[starts]
