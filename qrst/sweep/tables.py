"""Reading the tables of a results folder."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from qrst.model.errors import InputError
from qrst.model.instance import Instance
from qrst.model.solution import Solution, Status
from qrst.sweep.storage.rows import Row, row_instance, row_solution
from qrst.sweep.storage.schemas import CONFIG_KEY, FORMAT_KEY, FORMAT_VERSION, SCHEMAS, VERSIONS_KEY

Folder = str | os.PathLike[str]


def read_table(folder: Folder, name: str, columns: Sequence[str] | None = None) -> pa.Table:
    """Read the table `name`: "instances", "graphs", "runs", "solutions" or "progress".

    A column that is newer than the file is all null, and a table newer than the folder is empty.
    """
    if _is_newer_than_folder(folder, name):
        return SCHEMAS[name].empty_table().select(columns or SCHEMAS[name].names)
    with _reading(folder, name) as file:
        if columns is None:
            return _with_all_columns(file.read(), name)
        stored = [column for column in columns if column in file.schema_arrow.names]
        return _with_all_columns(file.read(stored), name, columns).select(columns)


def read_row_groups(folder: Folder, name: str) -> Iterator[pa.Table]:
    """Read the table `name` in parts that fit in memory."""
    if not _is_newer_than_folder(folder, name):
        with _reading(folder, name) as file:
            for group in range(file.num_row_groups):
                yield _with_all_columns(file.read_row_group(group), name)


def read_provenance(folder: Folder) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the resolved config, and the versions on the machine that coordinated the sweep."""
    with _open(folder, "runs") as file:
        metadata = file.schema_arrow.metadata
    return json.loads(metadata.get(CONFIG_KEY, "{}")), json.loads(metadata.get(VERSIONS_KEY, "{}"))


def load_instance(folder: Folder, instance: str) -> Instance:
    """Return the instance of that name, as the solvers were given it."""
    row = _require(folder, "instances", instance=instance)
    if row["error"]:
        raise InputError(f"instance {instance} could not be made: {row['error']}")
    return row_instance(row, _require(folder, "graphs", graph_key=row["graph_key"]))


def load_solution(folder: Folder, instance: str, solver: str, repeat: int = 0) -> Solution:
    """Return a run's answer, with its instance as `Solution.instance`."""
    where = {"instance": instance, "solver": solver, "repeat": repeat}
    run = _require(folder, "runs", **where)
    if run["status"] not in list(Status):
        raise InputError(f"{solver} has no answer for {instance}: its status is {run['status']}")
    return row_solution(run, _find(folder, "solutions", where), load_instance(folder, instance))


def _is_newer_than_folder(folder: Folder, name: str) -> bool:
    if name != "progress" or Path(folder, "progress.parquet").exists():
        return False
    with _open(folder, "runs") as file:
        return bool(file.schema_arrow.metadata[FORMAT_KEY] == b"1")


@contextmanager
def _reading(folder: Folder, name: str) -> Iterator[pq.ParquetFile]:
    try:
        with _open(folder, name) as file:
            yield file
    except (OSError, pa.ArrowException) as error:
        raise _unreadable(Path(folder, f"{name}.parquet"), error) from None


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path}: not a readable Parquet file ({error}); `qrst status --write` writes it again"
    )


def _open(folder: Folder, name: str) -> pq.ParquetFile:
    path = Path(folder, f"{name}.parquet")
    if not path.is_file():
        raise InputError(f"{path}: no such table; `qrst status --write` writes the tables so far")
    try:
        file = pq.ParquetFile(path)
    except (OSError, pa.ArrowException) as error:
        raise _unreadable(path, error) from None
    version = (file.schema_arrow.metadata or {}).get(FORMAT_KEY, b"")
    if not version.isdigit():
        raise InputError(f"{path}: not a table that qrst wrote")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path}: its format is version {int(version)}, and this qrst reads up to "
            f"{FORMAT_VERSION}; upgrade qrst"
        )
    return file


def _with_all_columns(table: pa.Table, name: str, columns: Sequence[str] | None = None) -> pa.Table:
    """Append as nulls what `table` lacks of `columns`, by default of the whole schema `name`."""
    for field in SCHEMAS[name]:
        if field.name not in table.column_names and (columns is None or field.name in columns):
            table = table.append_column(field, pa.nulls(table.num_rows, field.type))
    return table


def _find(folder: Folder, name: str, where: Row) -> Row | None:
    """Return the first matching row, reading only its row group in full."""
    wanted = tuple(where.values())
    with _reading(folder, name) as file:
        for group in range(file.num_row_groups):
            keys = file.read_row_group(group, list(where))
            rows = list(zip(*(keys[column].to_pylist() for column in where), strict=True))
            if wanted in rows:
                row = file.read_row_group(group).slice(rows.index(wanted), 1)
                return dict(_with_all_columns(row, name).to_pylist()[0])
    return None


def _require(folder: Folder, name: str, **where: object) -> Row:
    row = _find(folder, name, where)
    if row is None:
        wanted = ", ".join(f"{column} {value!r}" for column, value in where.items())
        raise InputError(f"{Path(folder, name)}.parquet has no row with {wanted}")
    return row
