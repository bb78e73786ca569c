"""The third step: writes the tables from the store, an instance at a time."""

import base64
import json
import math
import re
from pathlib import Path

from qrst.families.psi import decode_embedding
from qrst.model.errors import InputError
from qrst.sweep.analysis.judging import judge
from qrst.sweep.analysis.table_writer import TableWriter, open_tables
from qrst.sweep.analysis.tolerance import ROUNDING, has_whole_weights
from qrst.sweep.coordinator.changes import lost_records
from qrst.sweep.coordinator.plan import Plan, PlannedInstance, Run
from qrst.sweep.coordinator.proving import proof_run, strongest_claim
from qrst.sweep.jobs import ERROR, WRONG, Outcome, unpack_graph
from qrst.sweep.provenance import versions
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.storage.rows import Row, row_instance, row_solution
from qrst.sweep.storage.schemas import COUNTS, PHASES, SCHEMAS
from qrst.sweep.storage.seals import damaged_tables, seal_tables
from qrst.sweep.storage.store import Store

_RUN = ("instance", "solver", "repeat")


def write_tables(plan: Plan, folder: ResultsFolder) -> tuple[int, int]:
    """Write the runs that are stored so far. Return how many those are, and how many are not.

    Raises `InputError` rather than replace the tables from a store that has lost some of them.
    """
    with folder.writing_tables(), Store(folder.store) as store:
        plan = plan.as_stored(store)
        config = plan.config.model_dump(mode="json")
        with open_tables(folder.path, config, versions(), _metric_names(plan, store)) as tables:
            collector = _Collector(plan, store, tables, folder)
            for item in plan.items:
                collector.add(item)
            missing = plan.run_count - tables["runs"].count
            if missing and (damage := lost_records(folder, plan, store)):
                raise InputError(f"{folder.path}: {damage}, which stay; run the sweep again")
        for outdated in set(folder.proofs.glob("*.proof")) - collector.proof_files:
            outdated.unlink()
        paths = (folder.path / f"{name}.parquet" for name in SCHEMAS)
        seal_tables(folder, [*paths, *collector.proof_files])
    return tables["runs"].count, missing


def refresh_tables(folder: ResultsFolder) -> int | None:
    """Write the tables if the sweep is unfinished or they are damaged; return the runs to do."""
    if not (plans := folder.plans()):
        return None
    if folder.solved.exists() and (folder.path / "runs.parquet").exists():
        is_older = (folder.path / "runs.parquet").stat().st_mtime < folder.solved.stat().st_mtime
        if not (is_older and folder.holder()) and not damaged_tables(folder):
            return None
    return write_tables(Plan.read(plans[0]), folder)[1]


class _Collector:
    """Adds the rows of each instance to the tables."""

    def __init__(
        self, plan: Plan, store: Store, tables: dict[str, TableWriter], folder: ResultsFolder
    ) -> None:
        self._plan, self._store, self._tables, self._folder = plan, store, tables, folder
        self._whole_weights: dict[str, bool] = {}  # for each graph written so far
        self.proof_files: set[Path] = set()

    def add(self, item: PlannedInstance) -> None:
        if (instance := self._store.instance_row(item.recipe_key)) is None:
            return
        instance |= {"instance": item.name, "family": item.family}
        self._tables["instances"].add(instance, len(instance.get("facts", "")))
        if item.error:
            failure = Outcome.failure(ERROR, f"the instance cannot be made: {item.error}").run
            for run in self._plan.runs_on(item):
                self._tables["runs"].add(_run_row(run, failure) | {"run_key": None})
            return
        if (graph_key := instance["graph_key"]) not in self._whole_weights:
            packed = self._store.graphs.body(graph_key)
            self._tables["graphs"].add(graph := unpack_graph(packed), len(packed))
            self._whole_weights[graph_key] = has_whole_weights(graph)
        runs = (run.stored(self._store) for run in self._plan.runs_on(item))
        rows = [self._read(run, instance) for run in runs if run.key in self._store.runs]
        if self._plan.config.proofs:
            self._add_proof(item, rows)
        judge(rows, instance, whole_weights=self._whole_weights[graph_key])
        for row in rows:
            self._tables["runs"].add(row, len(row.get("output", "")))
            for improvement in _improvements(row):
                self._tables["progress"].add(improvement)

    def _read(self, run: Run, instance: Row) -> Row:
        """Return the row of a stored run, and add its solution."""
        body = self._store.runs.body(run.key)
        stored = json.loads(body)
        row = _run_row(run, stored["run"])
        if (subgraph := stored["solution"]) is not None:
            subgraph |= {column: row[column] for column in (*_RUN, "cost")}
            subgraph["embedding"] = _embedding(row, subgraph, instance, self._store)
            self._tables["solutions"].add(subgraph, len(body))
        return row

    def _add_proof(self, item: PlannedInstance, rows: list[Row]) -> None:
        """Note the instance's proof in the row of the run whose claim it is."""
        for row in rows:
            row["certified"] = False
        if (claim := strongest_claim(rows)) is None:
            return
        if (key := proof_run(self._plan, item, claim).key) not in self._store.runs:
            return
        proof = json.loads(self._store.runs.body(key))["run"]
        row = claim.row
        row |= {name: proof.get(name) for name in ("certified_bound", "check_seconds")}
        row |= {"proof_seconds": proof.get("seconds"), "proof_bytes": proof.get("proof_bytes")}
        if proof["status"] == WRONG:
            row |= {
                "status": WRONG,
                "message": f"qrst's proof of it is refused: {proof['message']}",
            }
        elif proof["status"] != "optimal":
            cause = proof["message"] or "it proves a lower bound only"
            row["message"] = row["message"] or f"no full proof: {cause}"
        if "proof" in proof:
            name = re.sub(r"[^\w.=,+~-]", "_", item.name, flags=re.ASCII)[:150]
            path = self._folder.proofs / f"{name}-{key[:8]}.proof"
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(base64.b64decode(proof["proof"]))
            self.proof_files.add(path)
            row["proof_file"] = str(path.relative_to(self._folder.path))


def _metric_names(plan: Plan, store: Store) -> set[str]:
    names: set[str] = set()
    for run in plan.runs() if any(spec.external for spec in plan.specs) else ():
        is_stored = run.spec.external and (key := run.stored(store).key) in store.runs
        if is_stored and b'"metrics":' in (body := store.runs.body(key)):
            names.update(json.loads(body)["run"].get("metrics", ()))
    return names


def _run_row(run: Run, stored: Row) -> Row:
    spec, phases, counts = run.spec, stored.get("phases", {}), stored.get("counts", {})
    return {
        "instance": run.item.name,
        "solver": spec.name,
        "repeat": run.repeat,
        "family": run.item.family,
        "budget": run.budget,
        "seed": run.seed,
        **{f"seconds_{phase}": phases.get(phase) for phase in PHASES},
        **{count: counts.get(count) for count in COUNTS},
        "method": spec.method,
        "options": json.dumps(spec.options),
        "threads": spec.threads,
        "code": spec.code,
        "run_key": run.key,
        **stored,
    }


def _improvements(run: Row) -> list[Row]:
    """Return a run's rows of `progress`, which end at its answer and never claim more than that."""
    if run["status"] in (ERROR, WRONG):
        return []
    end, final_cost, final_bound = run["seconds"], run.get("cost"), run.get("lower_bound")
    key, rows = {column: run[column] for column in _RUN}, list[Row]()
    last: tuple[float | None, float | None] = None, None
    for seconds, cost, bound in (*run.get("progress", ()), (end, final_cost, final_bound)):
        if cost is None or cost < (final_cost or 0) * (1 - ROUNDING):
            cost = last[0]
        elif final_cost is not None and math.isclose(cost, final_cost, rel_tol=ROUNDING):
            cost = final_cost
        if bound is not None and final_bound is not None:
            bound = min(bound, final_bound)
        if (cost, bound) != last:
            last = cost, bound
            rows.append(key | {"seconds": min(seconds, end), "cost": cost, "lower_bound": bound})
    return rows


def _embedding(run: Row, subgraph: Row, row: Row, store: Store) -> list[int] | None:
    if row["kind"] != "psi":
        return None
    instance = row_instance(row, unpack_graph(store.graphs.body(row["graph_key"])))
    return decode_embedding(instance, row_solution(run, subgraph, instance))
