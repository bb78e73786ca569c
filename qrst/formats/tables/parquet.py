"""Reads Parquet, in which a few bytes can stand for millions of values."""

from functools import cache
from itertools import islice
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from qrst.formats.size_limits import max_expanded_bytes
from qrst.formats.source import Source
from qrst.formats.tables.table import Column, Table
from qrst.model.errors import InputError

_FAULTS = (pa.ArrowException, OSError, UnicodeError, IndexError)
_BATCH = 2**20
_PREFIX_CODED_BATCH = 256  # the size of such values is known only once they are decoded


def parquet_table(source: Source) -> Table:
    data = source.data
    try:
        metadata = pyarrow.parquet.read_metadata(pa.BufferReader(data))
        names, row_count = metadata.schema.to_arrow_schema().names, metadata.num_rows
        groups = [metadata.row_group(group) for group in range(metadata.num_row_groups)]
    except _FAULTS as error:
        raise _damaged(source, error) from None
    rows = max(row_count, sum(group.num_rows for group in groups))
    source.check_size(None, arcs=rows)
    source.check_values(rows * len(names))
    source.check_expansion(sum(group.total_byte_size for group in groups))

    @cache
    def column(position: int) -> Column:
        try:
            values = _column(source, data, metadata, names[position])
        except _FAULTS as error:
            raise _damaged(source, error) from None
        if len(values) != row_count:
            raise _damaged(source, "its columns differ in length")
        return values

    return Table(source, names, len(names), row_count, column)


def _column(source: Source, data: bytes, metadata: Any, name: str) -> Column:
    """Read one column, measuring its values before they are expanded."""
    leaves = [
        leaf
        for leaf in range(metadata.num_columns)
        if f"{metadata.schema.column(leaf).path}.".startswith(f"{name}.")
    ]
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    stored = [group.column(leaf) for group in groups for leaf in leaves]
    count = sum(part.num_values for part in stored)
    source.check_values(count)
    source.check_expansion(count * max(metadata.schema.column(leaf).length for leaf in leaves))
    encodings = {encoding for part in stored for encoding in part.encodings}
    is_prefix_coded = "DELTA_BYTE_ARRAY" in encodings
    paths = [metadata.schema.column(leaf).path for leaf in leaves]
    file = pyarrow.parquet.ParquetFile(pa.BufferReader(data), read_dictionary=paths)
    # Values stay codes until they are measured only where that is needed, for it is slow.
    if is_prefix_coded or count * _longest_coded(file, name) <= max_expanded_bytes(len(data)):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
    chunks, size = [], 0
    for batch in file.iter_batches(
        _PREFIX_CODED_BATCH if is_prefix_coded else _BATCH, None, [name]
    ):
        chunk = batch.column(0)
        chunk.validate(full=True)
        size += _expanded_size(chunk)
        source.check_expansion(size)
        chunks.append(chunk.dictionary_decode() if pa.types.is_dictionary(chunk.type) else chunk)
    return pa.chunked_array(chunks, None if chunks else pa.binary())


def _longest_coded(file: Any, name: str) -> int:
    """Return the length of the longest text in the column's dictionaries, which a first row has."""
    longest = 0
    for group in range(file.num_row_groups):
        for batch in islice(file.iter_batches(1, [group], [name]), 1):
            for codes in filter(_is_coded_text, _leaves(batch.column(0))):
                longest = max(longest, pc.max(pc.binary_length(codes.dictionary)).as_py() or 0)
    return longest


def _leaves(chunk: Column) -> list[Column]:
    if pa.types.is_struct(chunk.type):
        return [leaf for member in chunk.flatten() for leaf in _leaves(member)]
    return _leaves(chunk.values) if pa.types.is_nested(chunk.type) else [chunk]


def _is_coded_text(chunk: Column) -> bool:
    return pa.types.is_dictionary(chunk.type) and not pa.types.is_primitive(chunk.type.value_type)


def _expanded_size(chunk: Column) -> int:
    coded = filter(_is_coded_text, _leaves(chunk))
    lengths = (pc.binary_length(codes.dictionary).take(codes.indices) for codes in coded)
    return int(chunk.nbytes) + sum(pc.sum(length).as_py() or 0 for length in lengths)


def _damaged(source: Source, cause: object) -> InputError:
    return source.error(None, f"the Parquet file is truncated or damaged ({str(cause)[:80]!r})")
