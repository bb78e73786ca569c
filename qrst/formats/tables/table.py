"""A table of columns, whether it came from text, Parquet, a data frame or a map layer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import pyarrow as pa

from qrst.formats.column_names import position_of
from qrst.formats.source import ENCODING_ADVICE, Source
from qrst.model.arrays import Ints
from qrst.model.errors import InputError, suggestion

Column = Any  # a PyArrow array or chunked array


@dataclass
class Table:
    source: Source
    header: list[str] | None
    width: int
    row_count: int
    column: Callable[[int], Column]  # text arrives as bytes, since only some of it must be UTF-8
    line_of: Callable[[int], int] | None = None  # from a row's index; only text has lines
    delimiter: str | None = None
    decimal: str | None = None
    crs: str | None = None  # of its shapes
    rows: Ints | None = None  # the file's row behind each of these, if they were chosen

    def of_rows(self, rows: Ints) -> "Table":
        """Return the table of `rows`, which may repeat."""
        column = cache(lambda position: self.column(position).take(rows))
        in_file = rows if self.rows is None else self.rows[rows]
        return replace(self, row_count=len(rows), column=column, rows=in_file)

    def error_at(self, row: int, cause: str) -> InputError:
        row = row if self.rows is None else int(self.rows[row])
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


def column_of(values: Sequence[Any]) -> Column:
    """Return Python values as a column; if they are of mixed or unusual types, as text."""
    try:
        return pa.chunked_array([pa.array(values, from_pandas=False)])
    except (pa.ArrowException, TypeError, ValueError, OverflowError):
        texts = (None if value is None else str(value).encode(errors="replace") for value in values)
        return pa.chunked_array([pa.array(texts, pa.binary())])
