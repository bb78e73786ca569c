"""Converts a table's columns to vertex labels and to numbers."""

import re
from collections.abc import Hashable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qrst.formats import cells
from qrst.formats.attributes import Lazy, number_or_text
from qrst.formats.labels import tidy
from qrst.formats.source import ENCODING_ADVICE, excerpt
from qrst.formats.tables.decimal_marks import with_decimal_points
from qrst.formats.tables.table import Column, Table
from qrst.model.arrays import Floats, Ints

_WORD = 8  # bytes
_GAPS = ("", "na", "n/a", "null", "none", "\\n", "-")
_TYPED_BY_ROWS = 1000
_UNTIDY = r"[^ -~]|^ | $"


def labels_in(table: Table, positions: list[int]) -> tuple[list[Hashable], Ints]:
    """Return the distinct labels, and int32[len(positions), rows] indices into them."""
    columns = [_label_column(table, position) for position in positions]
    if len({column.type for column in columns}) > 1:
        columns = [column.cast(pa.string()).cast(pa.binary()) for column in columns]
    distinct, indices = _encoded(pa.chunked_array([c for column in columns for c in column.chunks]))
    indices = indices.reshape(len(positions), -1)
    if pa.types.is_integer(distinct.type):
        return distinct.to_pylist(), indices
    texts = _decoded(table, distinct, indices)
    labels = texts.to_pylist()
    if pc.any(pc.match_substring_regex(texts, _UNTIDY)).as_py():
        ids: dict[str, int] = {}
        indices = np.array([ids.setdefault(tidy(label), len(ids)) for label in labels])[indices]
        labels = list(ids)
    if "" in labels:
        row, side = np.argwhere(labels.index("") == indices.T)[0]
        advice = "if the row is a title, units or a total, delete it or start it with '# '"
        raise table.error_at(row, f"no vertex in {table.name(positions[side])!r}; {advice}")
    return labels, indices


def _encoded(column: Column) -> tuple[Column, Ints]:
    """Return the distinct values, and each row's index into them."""
    # Short labels are looked up as one machine word, which halves the time for a large graph.
    packed = column.type == pa.binary() and pc.max(pc.binary_length(column)).as_py() <= _WORD
    if packed:
        padded = (pc.ascii_rpad(chunk.view(pa.string()), _WORD) for chunk in column.chunks)
        column = pa.chunked_array([c.cast(pa.binary(_WORD)).view(pa.uint64()) for c in padded])
    chunks = column.dictionary_encode().chunks
    distinct = chunks[-1].dictionary
    if packed:
        spaced = distinct.view(pa.binary(_WORD)).cast(pa.binary()).view(pa.string())
        distinct = pc.ascii_rtrim(spaced, " ").view(pa.binary())
    return distinct, np.concatenate([np.from_dlpack(chunk.indices) for chunk in chunks])


def first_row(indices: Ints, label: int) -> int:
    return int(np.argmax((indices == label).any(axis=0)))


def weights_in(table: Table, position: int) -> Floats:
    return check_weights(table, position, numbers_in(table, position))


def check_weights(table: Table, position: int, weights: Floats) -> Floats:
    """Return `weights`, which are the column's numbers, unless one is no legal weight."""
    column, name = table.column(position), _value_name(table, position)
    for row in np.flatnonzero(~((weights >= 0) & (weights < cells.EXACT_UP_TO))).tolist():
        value = column[row].as_py()
        cell = value.strip() if isinstance(value, bytes) else str(value)
        if cause := cells.weight_error(float(weights[row]), cell, name):
            raise table.error_at(row, cause)
    return weights


def numbers_in(table: Table, position: int, gaps: bool = False) -> Floats:
    """With `gaps`, a cell that is empty or says NA is NaN, and no fault."""
    column = table.column(position) if gaps else _complete(table, position)
    if _is_text(column):
        column = column.cast(pa.binary())
        if gaps:
            words = pc.ascii_lower(pc.ascii_trim_whitespace(_unchecked_text(column)))
            column = pc.if_else(pc.is_in(words, pa.array(_GAPS)), None, column).fill_null(b"nan")
        return _parsed(table, column, _value_name(table, position))
    if gaps and (_is_numeric(column) or column.null_count == len(column)):
        return _floats(column.cast(pa.float64(), safe=False).fill_null(np.nan))
    if not _is_numeric(column):
        raise table.source.error(
            None, f"column {table.name(position)!r} holds {column.type}, not numbers"
        )
    return _floats(column)


def starts_with_numbers(table: Table, position: int) -> bool:
    column = table.column(position)
    if not _is_text(column):
        return _is_numeric(column)
    top = [cell for cell in column[:100].cast(pa.binary()).to_pylist() if cell]
    numbers = sum(cells.is_number(re.sub(rb"[.,' ]", b"", cell)) for cell in top)
    return numbers > 0 and numbers >= len(top) / 2


def texts_in(table: Table, position: int, row_count: int) -> list[str]:
    """Return the first cells of any column as text."""
    return list(map(_text, table.column(position)[:row_count].to_pylist()))


def distinct_texts(table: Table, position: int) -> tuple[list[str], Ints]:
    """Return a column's distinct values in lower case, and each row's index into them."""
    column = table.column(position)
    if pa.types.is_nested(column.type) or pa.types.is_null(column.type):
        column = pa.chunked_array([texts_in(table, position, table.row_count)])
    distinct = pc.unique(column)
    ids: dict[str, int] = {}
    texts = (re.sub(r"\.0+$", "", _text(value).lower()) for value in distinct.to_pylist())
    merged = np.array([ids.setdefault(text, len(ids)) for text in texts])
    chunks = pc.index_in(column, distinct).chunks
    return list(ids), merged[np.concatenate([np.from_dlpack(c) for c in chunks if len(c)])]


def attributes_in(table: Table, positions: list[int]) -> Sequence[Mapping[str, Any]] | None:
    """Return each row's cells at `positions`, by their columns' names."""
    names: dict[str, int] = {}
    for position in positions:
        name = table.name(position)
        names[f"{name} {position + 1}" if name in names else name] = position

    def number(cell: str) -> int | float | str:
        has_commas = (table.decimal or ("," if table.delimiter == ";" else ".")) == ","
        value = number_or_text(cell.replace(",", ".") if has_commas else cell)
        return cell if isinstance(value, str) or (has_commas and "." in cell) else value

    @cache
    def is_numeric(position: int) -> bool:
        top = texts_in(table, position, _TYPED_BY_ROWS)
        return not any(cell and isinstance(number(cell), str) for cell in top)

    def value(row: int, position: int) -> Any:
        cell = table.column(position)[row].as_py()
        if not isinstance(cell, bytes):
            return cell
        return (
            None
            if not _text(cell)
            else number(_text(cell))
            if is_numeric(position)
            else _text(cell)
        )

    def attributes(row: int) -> dict[str, Any]:
        return {name: value(row, position) for name, position in names.items()}

    return Lazy(table.row_count, attributes) if names else None


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.hex() if b"\0" in value else value.decode(errors="replace").strip()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).strip()


def _unchecked_text(column: Column) -> Column:
    return pa.chunked_array([chunk.view(pa.string()) for chunk in column.chunks], pa.string())


def _value_name(table: Table, position: int) -> str:
    return table.name(position) if table.header else f"value in {table.name(position)}"


def _parsed(table: Table, column: Column, name: str) -> Floats:
    # Where commas may be decimal marks, so may points be thousands marks.
    if table.delimiter != ";" and table.decimal != ",":
        try:
            return _floats(column)
        except pa.ArrowInvalid:
            pass
    texts = [cell.decode(errors="replace").strip() for cell in column.to_pylist()]
    return np.array(
        cells.real_numbers(with_decimal_points(table, texts, name), table.error_at, name)
    )


def _floats(column: Column) -> Floats:
    chunks = column.cast(pa.float64(), safe=False).chunks
    return np.concatenate([np.from_dlpack(chunk) for chunk in chunks if len(chunk)])


def _complete(table: Table, position: int) -> Column:
    column = table.column(position)
    if column.null_count:
        row = pc.index(column.is_null(), True).as_py()
        raise table.error_at(row, f"{table.name(position)} has no value")
    return column


def _label_column(table: Table, position: int) -> Column:
    column = _complete(table, position)
    try:
        if _is_text(column):
            return column.cast(pa.binary())
        if _is_numeric(column):  # pandas turns whole numbers into floats
            return column if column.type == pa.uint64() else column.cast(pa.int64())
    except pa.ArrowException:
        pass
    cause = f"column {table.name(position)!r} holds {column.type}, not text or whole numbers"
    raise table.source.error(None, cause)


def _decoded(table: Table, distinct: Column, indices: Ints) -> Column:
    try:
        return distinct.cast(pa.string())
    except pa.ArrowInvalid:
        labels: list[Any] = distinct.to_pylist()
        bad = [
            i for i, label in enumerate(labels) if label.decode(errors="ignore").encode() != label
        ]
        cause = f"the label {excerpt(labels[bad[0]])} is not UTF-8; {ENCODING_ADVICE}"
        raise table.error_at(first_row(indices, bad[0]), cause) from None


def _is_text(column: Column) -> bool:
    return re.search("^(large_)?(string|binary)", str(column.type)) is not None


def _is_numeric(column: Column) -> bool:
    kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    return any(is_kind(column.type) for is_kind in kinds)
