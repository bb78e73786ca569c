"""Reads the tables that give each vertex a weight, or coordinates."""

import re
from dataclasses import replace

import numpy as np

from qrst.formats import containers
from qrst.formats.attributes import Lazy
from qrst.formats.column_names import axis_positions, label_position, position_of
from qrst.formats.geo.geometry import crs_of_axes
from qrst.formats.labels import tidy
from qrst.formats.parsed_file import NO_WEIGHT, ParsedFile, ReadOptions
from qrst.formats.source import FilePath, Source, load
from qrst.formats.tables.columns import (
    attributes_in,
    labels_in,
    numbers_in,
    starts_with_numbers,
    weights_in,
)
from qrst.formats.tables.table import Table
from qrst.formats.tables.text_table import text_table
from qrst.model.arrays import Floats, Ints
from qrst.model.errors import InputError, listing, suggestion

_MAX_NAMED = 10


def add_vertex_tables(graph_file: Source, parsed: ParsedFile, options: ReadOptions) -> None:
    if options.vertex_weights is not None and options.vertex_weight != NO_WEIGHT:
        wanted = [] if options.vertex_weight is None else [str(options.vertex_weight)]
        table = _table(graph_file, parsed, options.vertex_weights, options, wanted)
        _add_weights(table, parsed, options)
        if axes := axis_positions(table.header or []):
            try:
                _add_coordinates(table, parsed, axes)
            except InputError as error:  # they were not asked for
                graph_file.warnings.append(f"{error}; the coordinates were left out")
    if options.coordinates is not None:
        table = _table(graph_file, parsed, options.coordinates, options, [])
        axes = axis_positions(table.header or [])
        if axes is None and table.width != 3:
            raise table.source.error(None, "expected a label, x and y, or columns named x and y")
        _add_coordinates(table, parsed, axes or (1, 2))


def _table(
    graph_file: Source, parsed: ParsedFile, path: FilePath, options: ReadOptions, wanted: list[str]
) -> Table:
    source = graph_file.companion(load(path, options.encoding, lambda: parsed.labels))
    if source.container == containers.WORKBOOK:
        from qrst.formats.tables.workbook import sheet_as_text

        sheet_as_text(source, None, "nodes")
    if source.container == containers.PARQUET:
        from qrst.formats.tables.parquet import parquet_table

        table = parquet_table(source)
    elif source.container is not None:
        raise source.error(None, f"this is {source.container}; save its table as CSV")
    else:
        if re.search(rb"(?m)^p aux sp co ", source.data[:10_000]):  # DIMACS
            source.data = re.sub(rb"(?m)^(?:v |[cp].*)", b"", source.data)
        source.data = re.sub(rb"[ \t];[ \t]*\n", b"\n", source.data)  # TNTP
        table = text_table(source, replace(options, header=None, delimiter=None), wanted)
    if table.width < 2 or not table.row_count:
        raise source.error(None, "expected a table with a label and a number in each row")
    return table


def _weight_position(table: Table, wanted: str | int | None) -> int:
    if wanted is not None:
        return table.position(wanted)
    named = position_of("weight", table.header or [])
    if named is not None:
        return named
    label = label_position(table.header or []) or 0
    others = [position for position in range(table.width) if position != label]
    numeric = [position for position in others if starts_with_numbers(table, position)] or others
    if len(numeric) > 1:
        names = ", ".join(map(table.name, numeric))
        raise table.source.error(
            None, f"which of {names} is the weight? Say so with --vertex-weight"
        )
    return numeric[0]


def _add_weights(table: Table, parsed: ParsedFile, options: ReadOptions) -> None:
    position, default = (
        _weight_position(table, options.vertex_weight),
        options.default_vertex_weight,
    )
    weights = weights_in(table, position)
    rows, spare = _rows_of_vertices(table, parsed, weights[:, None], [position])
    if default is None and (
        absent := [parsed.labels[v] for v in np.flatnonzero(rows < 0).tolist()]
    ):
        cause = f"vertex {absent[0]!r} has no row{suggestion(absent[0], spare)}"
        more = f"; nor have {listing(absent[1:_MAX_NAMED])}" if absent[1:] else ""
        more += f" among {len(absent):,}" if absent[_MAX_NAMED:] else ""
        raise table.source.error(None, f"{cause}{more}; --default-vertex-weight gives them one")
    parsed.vertex_weights = np.where(rows < 0, default or 0, weights[rows])
    parsed.vertex_weight_name = table.name(position) if table.header else None


def _add_coordinates(table: Table, parsed: ParsedFile, axes: tuple[int, int]) -> None:
    points = np.column_stack([numbers_in(table, axis, gaps=True) for axis in axes])
    rows, _ = _rows_of_vertices(table, parsed, np.nan_to_num(points), list(axes))
    if (rows < 0).all():
        raise table.source.error(None, "none of its labels is a vertex of the graph")
    if (rows < 0).any():
        table.source.warn(None, f"{np.sum(rows < 0):,} vertices have no coordinates")
    parsed.coordinates = np.where(rows[:, None] < 0, np.nan, points[rows])
    parsed.crs = crs_of_axes(table.name(axes[0])) or parsed.crs


def _rows_of_vertices(
    table: Table, parsed: ParsedFile, values: Floats, taken: list[int]
) -> tuple[Ints, set[str]]:
    """Return each vertex's row or -1, and the labels that are no vertex. Keep the other columns.

    `values`, float64[rows, k], come from the columns `taken`, and must agree where a label repeats.
    """
    position = label_position(table.header or [])
    if position is None:
        position = next((other for other in range(table.width) if other not in taken), 0)
    labels, (indices,) = labels_in(table, [position])
    first_rows = np.unique(indices, return_index=True)[1]
    for row in np.flatnonzero((values != values[first_rows[indices]]).any(axis=1))[:1].tolist():
        raise table.error_at(row, f"{labels[indices[row]]!r} is given another value above")
    row_of = dict(zip(map(str, labels), first_rows.tolist(), strict=True))
    names = [tidy(str(label)) for label in parsed.labels]
    rows, spare = np.array([row_of.get(name, -1) for name in names]), row_of.keys() - set(names)
    if spare:
        table.source.warn(None, f"{len(spare)} of its vertices are not in the graph")
    others = [other for other in range(table.width) if other != position]
    if table.header and (own := attributes_in(table, others)):
        earlier = parsed.vertex_attributes or [{}] * len(rows)
        parsed.vertex_attributes = Lazy(
            len(rows), lambda v: {**earlier[v], **(own[int(rows[v])] if rows[v] >= 0 else {})}
        )
    return rows, spare
