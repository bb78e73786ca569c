"""The third step: writes the tables from the store, an instance at a time."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from qrst.families.psi import decode_embedding
from qrst.sweep.analysis.disagreements import disagreement
from qrst.sweep.analysis.tolerance import has_whole_weights
from qrst.sweep.coordinator.plan import Plan, Run
from qrst.sweep.jobs import unpack_graph
from qrst.sweep.parameters import STORAGE
from qrst.sweep.provenance import versions
from qrst.sweep.storage.folder import ResultsFolder, replacing
from qrst.sweep.storage.rows import Row, row_instance, row_solution
from qrst.sweep.storage.schemas import CONFIG_KEY, COUNTS, PHASES, SCHEMAS, VERSIONS_KEY
from qrst.sweep.storage.store import Store


def write_tables(plan: Plan, folder: ResultsFolder) -> int:
    """Write the runs that are stored so far, and return how many those are."""
    metadata = {CONFIG_KEY: plan.config.model_dump_json(), VERSIONS_KEY: json.dumps(versions())}
    with folder.writing_tables(), Store(folder.store) as store, ExitStack() as stack:
        tables = {
            name: stack.enter_context(_table(folder.path / f"{name}.parquet", schema, metadata))
            for name, schema in SCHEMAS.items()
        }
        whole_weights: dict[str, bool] = {}  # for each graph written so far
        for item in plan.items:
            instance = store.instance(item.recipe_key)
            instance |= {"instance": item.name, "family": item.family}
            tables["instances"].add(instance, len(instance["facts"]))
            if (graph_key := instance["graph_key"]) not in whole_weights:
                packed = store.graphs.body(graph_key)
                tables["graphs"].add(graph := unpack_graph(packed), len(packed))
                whole_weights[graph_key] = has_whole_weights(graph)
            runs = list(plan.runs_on(item))
            _add_runs(runs, instance, store, tables, whole_weights=whole_weights[graph_key])
    return tables["runs"].count


class _Table:
    """Buffers rows, and writes them a row group at a time."""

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
def _table(path: Path, schema: pa.Schema, metadata: dict[bytes, str]) -> Iterator[_Table]:
    schema = schema.with_metadata(schema.metadata | metadata)
    with (
        replacing(path) as scratch,
        pq.ParquetWriter(scratch, schema, compression="zstd") as writer,
    ):
        table = _Table(writer)
        yield table
        table.flush()


def _add_runs(
    runs: list[Run], instance: Row, store: Store, tables: dict[str, _Table], *, whole_weights: bool
) -> None:
    rows = []
    for run in runs:
        if run.key in store.runs:
            body = store.runs.body(run.key)
            stored = json.loads(body)
            rows.append(row := _run_row(run, stored["run"]))
            if (subgraph := stored["solution"]) is not None:
                subgraph |= {
                    column: row[column] for column in ("instance", "solver", "repeat", "cost")
                }
                subgraph["embedding"] = _embedding(row, subgraph, instance, store)
                tables["solutions"].add(subgraph, len(body))
    solved = [row for row in rows if row.get("cost") is not None]
    best = min(solved, key=lambda row: row["cost"], default=None)
    for row in rows:
        conflict = disagreement(row, best, instance, whole_weights=whole_weights)
        tables["runs"].add(row | {"disagreement": conflict})


def _run_row(run: Run, stored: Row) -> Row:
    spec, phases, counts = run.spec, stored.get("phases", {}), stored.get("counts", {})
    return {
        "instance": run.item.name,
        "solver": spec.name,
        "repeat": run.repeat,
        "family": run.item.family,
        "budget": run.budget,
        **{f"seconds_{phase}": phases.get(phase) for phase in PHASES},
        **{count: counts.get(count) for count in COUNTS},
        "method": spec.method,
        "options": json.dumps(spec.options),
        "threads": spec.threads,
        "code": spec.code,
        "run_key": run.key,
        **stored,
    }


def _embedding(run: Row, subgraph: Row, row: Row, store: Store) -> list[int] | None:
    if row["kind"] != "psi":
        return None
    instance = row_instance(row, unpack_graph(store.graphs.body(row["graph_key"])))
    return decode_embedding(instance, row_solution(run, subgraph, instance))
