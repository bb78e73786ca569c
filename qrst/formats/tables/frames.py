"""A data frame of pandas, GeoPandas, Polars or PyArrow as a table."""

from functools import cache
from typing import Any

import pyarrow as pa

from qrst.formats.source import Source
from qrst.formats.tables.table import Column, Table, column_of


def frame_table(source: Source, frame: Any) -> Table:
    if not hasattr(frame, "iloc"):
        arrow = pa.table(frame)
        names = arrow.column_names
        return Table(source, names, len(names), len(arrow), lambda p: _decoded(arrow.column(p)))
    is_matrix = frame.index.equals(frame.columns) and all(t.kind in "biuf" for t in frame.dtypes)
    has_default_names = list(frame.columns) == list(range(frame.shape[1]))
    # A named index holds data, as OSMnx's u, v and key do.
    if any(frame.index.names) or (is_matrix and not has_default_names):
        frame, has_default_names = frame.reset_index(allow_duplicates=True), False

    @cache
    def column(position: int) -> Column:
        series = frame.iloc[:, position]
        try:
            return _decoded(pa.chunked_array([pa.array(series, from_pandas=True)]))
        except (pa.ArrowException, TypeError, ValueError, OverflowError):
            return column_of(series.astype(object).where(series.notna(), None).tolist())

    header = None if has_default_names else [str(name) for name in frame.columns]
    crs = getattr(frame, "crs", None) if hasattr(frame, "set_crs") else None
    return Table(source, header, frame.shape[1], len(frame), column, crs=crs and str(crs))


def _decoded(column: Column) -> Column:
    return column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
