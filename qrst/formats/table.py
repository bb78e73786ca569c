"""A table of columns, whether it came from text or from Parquet."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import pyarrow as pa

from qrst.formats.column_names import position_of
from qrst.formats.size_limits import MAX_BYTES
from qrst.formats.source import ENCODING_ADVICE, Source
from qrst.model.errors import InputError, suggestion

Column = Any  # a PyArrow array or chunked array


@dataclass
class Table:
    source: Source
    header: list[str] | None
    width: int
    row_count: int
    column: Callable[[int], Column]  # text arrives as bytes, since only some of it must be UTF-8
    line_of: Callable[[int], int] | None = None  # from a row's index; Parquet has no lines
    delimiter: str | None = None
    decimal: str | None = None

    def error_at(self, row: int, cause: str) -> InputError:
        if self.line_of is None:
            return InputError(f"{self.source.name}, row {row + 1}: {cause}")
        return self.source.error(self.line_of(row), cause)

    def warn(self, row: int, cause: str) -> None:
        self.source.warnings.append(str(self.error_at(row, cause)))

    def name(self, position: int) -> str:
        return (self.header[position] if self.header else "") or f"column {position + 1}"

    def position(self, wanted: str | int) -> int:
        """Find a column by its name, or by its number, counted from 1."""
        name, header = str(wanted).strip(), self.header or []
        position = position_of(name, header)
        if position is not None:
            return position
        if name in map(str, range(1, self.width + 1)):
            return int(name) - 1
        if not header:
            advice = f"; no header was found, so give a number from 1 to {self.width}"
        elif any("\N{REPLACEMENT CHARACTER}" in candidate for candidate in header):
            advice = f"; the header is not UTF-8: {ENCODING_ADVICE}"
        else:
            advice = suggestion(name, header) or f"; there are: {', '.join(header[:20])}"
        raise self.source.error(None, f"no column {name!r}{advice}")


def parquet_table(source: Source) -> Table:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(source.data))
        names, row_count = file.schema_arrow.names, file.metadata.num_rows
        stored = [file.metadata.row_group(group) for group in range(file.num_row_groups)]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise _damaged(source, error) from None
    source.check_size(None, arcs=max(row_count, sum(group.num_rows for group in stored)))
    source.check_expansion(sum(group.total_byte_size for group in stored), MAX_BYTES)

    @cache
    def column(position: int) -> Column:
        try:
            values = file.read([names[position]]).column(0)
            values.validate(full=True)
        except (pa.ArrowException, OSError, UnicodeError, IndexError) as error:
            raise _damaged(source, error) from None
        if len(values) != row_count:
            raise _damaged(source, "its columns differ in length")
        return (
            values.cast(values.type.value_type) if pa.types.is_dictionary(values.type) else values
        )

    return Table(source, names, len(names), row_count, column)


def _damaged(source: Source, cause: object) -> InputError:
    return source.error(None, f"the Parquet file is truncated or damaged ({str(cause)[:80]!r})")
