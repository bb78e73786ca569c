"""Writes the Parquet tables of a folder, a row group at a time."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from qrst.sweep.parameters import OUTPUT, STORAGE
from qrst.sweep.storage.folder import replacing
from qrst.sweep.storage.rows import Row
from qrst.sweep.storage.schemas import CONFIG_KEY, METRIC_PREFIX, SCHEMAS, VERSIONS_KEY


class TableWriter:
    """Buffers rows. Keys that are not columns are ignored, and columns not given are null."""

    def __init__(self, writer: pq.ParquetWriter) -> None:
        self._writer = writer
        self._rows: list[Row] = []
        self._bytes = self.count = 0

    def add(self, row: Row, size: int = 0) -> None:
        self._rows.append(row)
        self._bytes += size
        self.count += 1
        if len(self._rows) >= STORAGE.row_group_rows or self._bytes >= STORAGE.row_group_bytes:
            self.flush()

    def flush(self) -> None:
        if self._rows:
            self._writer.write_table(pa.Table.from_pylist(self._rows, self._writer.schema))
        self._rows, self._bytes = [], 0


@contextmanager
def open_tables(
    folder: Path, config: Mapping[str, Any], versions: Mapping[str, str], metrics: Iterable[str]
) -> Iterator[dict[str, TableWriter]]:
    """Yield a writer for each table. The files are replaced at the end, unless an error occurs."""
    metadata = {CONFIG_KEY: json.dumps(config), VERSIONS_KEY: json.dumps(versions)}
    schemas, tables = dict(SCHEMAS), {}
    for name in sorted(metrics)[: OUTPUT.max_metric_columns]:
        schemas["runs"] = schemas["runs"].append(pa.field(METRIC_PREFIX + name, pa.float64()))
    with ExitStack() as stack:
        for name, schema in schemas.items():
            scratch = stack.enter_context(replacing(folder / f"{name}.parquet"))
            described = schema.with_metadata(schema.metadata | metadata)
            writer = stack.enter_context(pq.ParquetWriter(scratch, described, compression="zstd"))
            tables[name] = TableWriter(writer)
        yield tables
        for table in tables.values():
            table.flush()
