"""Reads the tables that give each vertex a weight, or coordinates."""

import re
from dataclasses import replace

import numpy as np

from qrst.formats.column_names import axis_positions, label_position, position_of
from qrst.formats.columns import labels_in, numbers_in, starts_with_numbers, weights_in
from qrst.formats.labels import tidy
from qrst.formats.parsed_file import NO_WEIGHT, ParsedFile, ReadOptions
from qrst.formats.source import FilePath, Source, load
from qrst.formats.table import Table, parquet_table
from qrst.formats.text_table import text_table
from qrst.model.arrays import Floats
from qrst.model.errors import InputError, suggestion


def add_vertex_tables(graph_file: Source, parsed: ParsedFile, options: ReadOptions) -> None:
    if options.vertex_weights is not None and options.vertex_weight != NO_WEIGHT:
        wanted = [] if options.vertex_weight is None else [str(options.vertex_weight)]
        table = _table(graph_file, options.vertex_weights, options, wanted)
        position = _weight_position(table, options.vertex_weight)
        weights = weights_in(table, position)[:, None]
        parsed.vertex_weights = _by_vertex(table, parsed, weights, position)[:, 0]
        parsed.vertex_weight_name = table.name(position) if table.header else None
        if axes := axis_positions(table.header or []):
            try:
                parsed.coordinates = _coordinates(table, parsed, axes)
            except InputError as error:  # they were not asked for
                graph_file.warnings.append(f"{error}; the coordinates were left out")
    if options.coordinates is not None:
        table = _table(graph_file, options.coordinates, options, [])
        axes = axis_positions(table.header or [])
        if axes is None and table.width != 3:
            raise table.source.error(None, "expected a label, x and y, or columns named x and y")
        parsed.coordinates = _coordinates(table, parsed, axes or (1, 2))


def _table(graph_file: Source, path: FilePath, options: ReadOptions, wanted: list[str]) -> Table:
    source = load(path, options.encoding)
    source.warnings = graph_file.warnings
    if source.is_parquet:
        table = parquet_table(source)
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


def _coordinates(table: Table, parsed: ParsedFile, axes: tuple[int, int]) -> Floats:
    return _by_vertex(table, parsed, np.column_stack([numbers_in(table, x) for x in axes]), *axes)


def _by_vertex(table: Table, parsed: ParsedFile, values: Floats, *taken: int) -> Floats:
    """Put `values`, float64[rows, k], into the order of the graph's vertices."""
    position = label_position(table.header or [])
    if position is None:
        position = next((other for other in range(table.width) if other not in taken), 0)
    labels, (indices,) = labels_in(table, [position])
    first_rows = np.unique(indices, return_index=True)[1]
    for row in np.flatnonzero((values != values[first_rows[indices]]).any(axis=1))[:1].tolist():
        raise table.error_at(row, f"{labels[indices[row]]!r} is given another value above")
    rows = dict(zip(map(str, labels), first_rows.tolist(), strict=True))
    names = [tidy(str(label)) for label in parsed.labels]
    for name in names:
        if name not in rows:
            spare = rows.keys() - set(names)
            raise table.source.error(None, f"vertex {name!r} has no row{suggestion(name, spare)}")
    if len(rows) > len(names):
        table.source.warn(None, f"{len(rows) - len(names)} of its vertices are not in the graph")
    return values[[rows[name] for name in names]]
