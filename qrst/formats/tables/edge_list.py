"""Reads a table with one arc in each row."""

import re
import unicodedata
from collections.abc import Hashable

import numpy as np

from qrst.formats.column_names import end_positions
from qrst.formats.geo.line_layer import from_lines
from qrst.formats.geo.table_geometry import add_geometry, shapes_in
from qrst.formats.parsed_file import NO_WEIGHT, ParsedFile, ReadOptions
from qrst.formats.source import Source
from qrst.formats.tables.adjacency import read_adjacency
from qrst.formats.tables.arcs import complete_arcs
from qrst.formats.tables.columns import first_row, labels_in
from qrst.formats.tables.directions import column_named_in
from qrst.formats.tables.ends import (
    are_siblings,
    chosen_ends,
    find_ends,
    note_ends,
    with_cytoscape_ends,
)
from qrst.formats.tables.networkx_edge_list import networkx_table
from qrst.formats.tables.table import Table
from qrst.formats.tables.text_table import text_table
from qrst.model.arrays import Ints

_NULL = "\\N"  # as databases export it
_TOTAL = re.compile(rb"(?i)((grand )?totals?|sum|summe|gesamt):?")
_LABELS_COMPARED = 60_000


def read_text(source: Source, options: ReadOptions) -> ParsedFile:
    wanted = [*chosen_ends(source, options), options.arc_weight, column_named_in(options.direction)]
    names = [str(name) for name in wanted if name not in (None, NO_WEIGHT)]
    return read_table(networkx_table(source) or text_table(source, options, names), options)


def read_parquet(source: Source, options: ReadOptions) -> ParsedFile:
    from qrst.formats.tables.parquet import parquet_table

    return read_table(parquet_table(source), options)


def read_workbook(source: Source, options: ReadOptions) -> ParsedFile:
    from qrst.formats.tables.workbook import sheet_as_text

    if not sheet_as_text(source, options.layer).data.strip():
        raise source.error(None, "the sheet is empty")
    return read_text(source, options)


def read_table(table: Table, options: ReadOptions) -> ParsedFile:
    """Read an edge list, or else an adjacency matrix or a layer of lines."""
    if table.row_count and (matrix := read_adjacency(table, options)):
        return matrix
    ends = [table.position(end) for end in chosen_ends(table.source, options)]
    shapes = shapes_in(table)
    if shapes is not None and not ends and _lacks_ends(table):
        return from_lines(table, shapes, table.crs, options)
    _check_shape(table, options)
    table = table if ends else with_cytoscape_ends(table)
    has_weight = options.arc_weight not in (None, NO_WEIGHT)
    ends = ends or find_ends(table, [table.position(options.arc_weight or 0)] if has_weight else [])
    if ends[0] == ends[1]:
        raise table.source.error(None, "the tail and the head must be different columns")
    note_ends(table, ends)
    labels, indices = labels_in(table, ends)
    _check_spellings(table, labels, indices)
    _check_last_row(table)
    parsed = ParsedFile(labels, indices[0], indices[1])
    add_geometry(table, parsed, shapes)
    parsed.crs = table.crs or parsed.crs
    complete_arcs(table, parsed, ends, options)
    if _NULL in labels:
        _leave_out(table, parsed, labels.index(_NULL), indices)
    return parsed


def _lacks_ends(table: Table) -> bool:
    """Whether a table of shapes has no two columns that are named like ends."""
    names = table.header or []
    return None in end_positions(names) and not any(map(are_siblings, names, names[1:]))


def _check_shape(table: Table, options: ReadOptions) -> None:
    source = table.source
    if table.width < 2:
        line = table.line_of(0) if table.line_of else None
        raise source.error(line, "this is no graph that qrst knows: an edge list has two columns")
    if not table.row_count:
        raise source.error(None, "the table has no rows")
    if table.row_count == 1 and table.width > 3 and not (table.header or options.columns):
        raise source.error(None, "one long row is no graph; a list of vertices suits --roots-file")
    source.check_size(None, arcs=table.row_count)


def _check_spellings(table: Table, labels: list[Hashable], indices: Ints) -> None:
    """Warn of labels that look like one vertex spelt twice, which would split the network."""
    half = _LABELS_COMPARED // 2
    skipped = max(0, len(labels) - _LABELS_COMPARED)  # in the middle
    texts = list(map(str, labels[:half] + labels[half + skipped :]))

    def warn(index: int, cause: str) -> None:
        table.warn(first_row(indices, index + skipped * (index >= half)), cause)

    # One long text is folded much faster than each label by itself.
    folded = unicodedata.normalize("NFKC", "\0".join([*texts, ""])).casefold()
    keys = folded.replace(".0\0", "\0").replace(".\0", "\0").split("\0")[:-1]
    if len(set(keys)) < len(keys):
        seen: dict[str, str] = {}
        for index, (key, text) in enumerate(zip(keys, texts, strict=False)):
            if seen.setdefault(key, text) != text:
                return warn(index, f"{seen[key]!r} and {text!r} are read as different vertices")
    if len(texts) / 2 < sum(map(str.isdigit, texts)) < len(texts):
        words = [i for i, text in enumerate(texts) if not text.lstrip("-").isdigit()]
        if 0 < len(words) <= len(texts) / 10 and texts[words[0]] != _NULL:
            warn(
                words[0], f"{texts[words[0]]!r} is read as a vertex, though most are whole numbers"
            )
    return None


def _check_last_row(table: Table) -> None:
    """A spreadsheet's row of totals adds up numbered ends too."""
    last = table.row_count - 1
    cell = table.column(0)[last].as_py()
    if isinstance(cell, bytes) and _TOTAL.fullmatch(cell.strip()):
        table.warn(last, "this row was read as an arc, but may be a total")


def _leave_out(table: Table, parsed: ParsedFile, null: int, indices: Ints) -> None:
    cause = (
        f"{np.sum((indices == null).any(axis=0))} rows whose tail or head is {_NULL} were left out"
    )
    table.warn(first_row(indices, null), cause)
    parsed.keep((parsed.tails != null) & (parsed.heads != null))
    parsed.labels = [label for label in parsed.labels if label != _NULL]
    parsed.tails, parsed.heads = (ends - (ends > null) for ends in (parsed.tails, parsed.heads))
    if parsed.coordinates is not None:
        parsed.coordinates = np.delete(parsed.coordinates, null, axis=0)
