"""Reads a table with one arc in each row."""

import unicodedata
from collections.abc import Hashable
from itertools import combinations

import numpy as np

from qrst.formats.column_names import (
    end_positions,
    plain,
    position_of,
    possible_weights,
    suggests_weight,
)
from qrst.formats.columns import first_row, labels_in, starts_with_numbers, weights_in
from qrst.formats.networkx_edge_list import networkx_table
from qrst.formats.parsed_file import NO_WEIGHT, ParsedFile, ReadOptions
from qrst.formats.source import Source
from qrst.formats.table import Table, parquet_table
from qrst.formats.text_table import text_table
from qrst.model.arrays import Ints

_NULL = "\\N"  # as databases export it
_ROWS_COMPARED = 5000
_COLUMNS_COMPARED = 12
_LABELS_COMPARED = 60_000


def read_text(source: Source, options: ReadOptions) -> ParsedFile:
    wanted = [*_chosen_ends(source, options), options.arc_weight]
    names = [str(name) for name in wanted if name not in (None, NO_WEIGHT)]
    return _read(networkx_table(source) or text_table(source, options, names), options)


def read_parquet(source: Source, options: ReadOptions) -> ParsedFile:
    return _read(parquet_table(source), options)


def _read(table: Table, options: ReadOptions) -> ParsedFile:
    source = table.source
    if table.width < 2:
        line = table.line_of(0) if table.line_of else None
        raise source.error(line, "this is no graph that qrst knows: an edge list has two columns")
    if not table.row_count:
        raise source.error(None, "the table has no rows")
    if table.row_count == 1 and table.width > 3 and not (table.header or options.columns):
        raise source.error(None, "one long row is no graph; a list of vertices suits --roots-file")
    source.check_size(None, arcs=table.row_count)
    ends = [table.position(end) for end in _chosen_ends(source, options)] or _find_ends(table)
    if ends[0] == ends[1]:
        raise source.error(None, "the tail and the head must be different columns")
    labels, indices = labels_in(table, ends)
    _check_spellings(table, labels, indices)
    parsed = ParsedFile(labels, indices[0], indices[1])
    others = [position for position in range(table.width) if position not in ends]
    weight = _weight_position(table, others, options.arc_weight)
    if weight is None:
        numeric = [table.name(other) for other in others if starts_with_numbers(table, other)]
        parsed.unused_weights = possible_weights(numeric)
    else:
        parsed.arc_weights, parsed.arc_weight_name = weights_in(table, weight), table.name(weight)
    if _NULL in labels:
        _leave_out(table, parsed, labels.index(_NULL), indices)
    return parsed


def _chosen_ends(source: Source, options: ReadOptions) -> list[str | int]:
    if options.columns is None:
        return []
    ends = options.columns.split(",") if isinstance(options.columns, str) else options.columns
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        cause = f"columns are a tail and a head, as in --columns from,to, not {options.columns!r}"
        raise source.error(None, cause)
    return list(ends)


def _find_ends(table: Table) -> list[int]:
    tail, head = end_positions(table.header or [])
    if tail is not None and head is not None:
        return [tail, head]
    if table.width == 2:
        return [1, 0] if tail == 1 or head == 0 else [0, 1]
    names = (table.header or [])[:2]
    is_misnamed = any(suggests_weight(name) or plain(name) in ("", "id") for name in names)
    if tail not in (None, 0) or head not in (None, 1) or is_misnamed:
        columns = ", ".join(map(table.name, range(min(table.width, 20))))
        cause = f"which of {columns} are an arc's ends? Say so with --columns TAIL,HEAD"
        raise table.source.error(None, cause)
    return [0, 1] if (tail, head) != (None, None) else _ends_by_content(table)


def _ends_by_content(table: Table) -> list[int]:
    """The first two columns, unless they share no values while two others do."""
    values = [
        set(map(str, table.column(position)[:_ROWS_COMPARED].to_pylist()))
        for position in range(min(table.width, _COLUMNS_COMPARED))
    ]

    def overlap(first: int, second: int) -> float:
        return len(values[first] & values[second]) / max(3, len(values[first]), len(values[second]))

    alike = [pair for pair in combinations(range(len(values)), 2) if overlap(*pair) > 0.5]
    is_weighted_list = table.width == 3 and starts_with_numbers(table, 2)
    if overlap(0, 1) > 0.05 or not alike or is_weighted_list:
        return [0, 1]
    tail, head = alike[0]
    cause = f"columns {tail + 1} and {head + 1} look like the arcs' ends"
    if starts_with_numbers(table, tail):  # two columns of numbers can be alike by chance
        raise table.source.error(None, f"{cause}, not 1 and 2; choose with --columns TAIL,HEAD")
    table.source.warn(None, f"{cause} and were taken; --columns TAIL,HEAD chooses")
    return [tail, head]


def _weight_position(table: Table, others: list[int], wanted: str | int | None) -> int | None:
    if wanted == NO_WEIGHT:
        return None
    if wanted is not None:
        return table.position(wanted)
    if table.header is not None:
        return position_of("weight", table.header)
    return 2 if others == [2] and starts_with_numbers(table, 2) else None


def _check_spellings(table: Table, labels: list[Hashable], indices: Ints) -> None:
    """Warn of labels that look like one vertex spelt twice, which would split the network."""
    half = _LABELS_COMPARED // 2
    compared = [*range(min(half, len(labels))), *range(max(half, len(labels) - half), len(labels))]
    texts = {index: str(labels[index]) for index in compared}
    seen: dict[str, str] = {}
    for index, text in texts.items():
        key = unicodedata.normalize("NFKC", text).casefold().removesuffix(".0").rstrip(".")
        if seen.setdefault(key, text) != text:
            cause = f"{seen[key]!r} and {text!r} are read as different vertices"
            table.warn(first_row(indices, index), cause)
            return
    words = [i for i, text in texts.items() if not (text.isascii() and text.lstrip("-").isdigit())]
    if 0 < len(words) <= len(texts) / 10 and texts[words[0]] != _NULL:
        cause = f"{texts[words[0]]!r} is read as a vertex, though most are whole numbers"
        table.warn(first_row(indices, words[0]), cause)


def _leave_out(table: Table, parsed: ParsedFile, null: int, indices: Ints) -> None:
    kept = (indices != null).all(axis=0)
    cause = f"{np.sum(~kept)} rows whose tail or head is {_NULL} were left out"
    table.warn(first_row(indices, null), cause)
    parsed.labels = [label for label in parsed.labels if label != _NULL]
    parsed.tails, parsed.heads = (indices - (indices > null))[:, kept]
    if parsed.arc_weights is not None:
        parsed.arc_weights = parsed.arc_weights[kept]
