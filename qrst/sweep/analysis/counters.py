"""Totals of what the solvers timed and counted, for the summary and the report."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

_MOVES_OF_A_TYPE = re.compile(r"moves_(\d)([a-z]?)")
_MOVES_ON_A_WORKER = re.compile(r"moves_(4_)?on_worker_(\d+)")


class WorkerMoves(NamedTuple):
    """The moves that one Dask worker enumerated. Each run numbers its workers from 1."""

    worker: int
    moves: int | None  # None in tables from before it was counted
    type_4: int


class MoveCounts(NamedTuple):
    """The moves of the token game that one solver tried or enumerated, over all its runs."""

    configurations: int
    by_type: dict[str, int]  # by the paper's names, such as "4-a", in their order
    by_worker: list[WorkerMoves]  # empty unless the solver is distributed


def totals(runs: pa.Table, column: str) -> dict[str, dict[str, float]]:
    """Sum the map column `phases` or `counts`, by solver and then by key."""
    kind = runs.schema.field(column).type
    lists = runs[column].cast(pa.list_(pa.struct([kind.key_field, kind.item_field])))
    keys, values = pc.list_flatten(lists).flatten()
    solvers = runs["solver"].take(pc.list_parent_indices(lists))
    entries = pa.table({"solver": solvers, "key": keys, "value": values.fill_null(0)})
    sums = entries.group_by(["solver", "key"], use_threads=False).aggregate([("value", "sum")])
    by_solver: dict[str, dict[str, float]] = {name: {} for name in _solver_names(runs)}
    for row in sums.to_pylist():
        by_solver[row["solver"]][row["key"]] = row["value_sum"]
    return by_solver


def move_counts(runs: pa.Table) -> dict[str, MoveCounts]:
    """Return the moves of each solver that counted any."""
    found = {solver: _move_counts(counts) for solver, counts in totals(runs, "counts").items()}
    return {solver: moves for solver, moves in found.items() if any(moves.by_type.values())}


def move_types(moves: dict[str, MoveCounts]) -> list[str]:
    """Return the types of move that any solver counted, in the paper's order."""
    return sorted({name for counts in moves.values() for name in counts.by_type})


def is_move_count(key: str) -> bool:
    """Whether `move_counts` covers this key of `counts`."""
    return bool(_MOVES_OF_A_TYPE.fullmatch(key) or _MOVES_ON_A_WORKER.fullmatch(key))


def closing_stages(runs: pa.Table) -> dict[str, Counter[str]]:
    """Return, for each solver, how many of its runs each stage closed."""
    columns = ["solver", "closed_by"]
    closed = runs.select(columns).drop_null().group_by(columns, use_threads=False)
    stages: dict[str, Counter[str]] = {name: Counter() for name in _solver_names(runs)}
    for row in closed.aggregate([([], "count_all")]).to_pylist():
        stages[row["solver"]][row["closed_by"]] = row["count_all"]
    return stages


def _solver_names(runs: pa.Table) -> list[str]:
    return list(runs["solver"].unique().to_pylist())


def _move_counts(counts: dict[str, float]) -> MoveCounts:
    by_type = {}
    by_worker: dict[int, Counter[str]] = defaultdict(Counter)
    for key, count in sorted(counts.items()):
        if match := _MOVES_OF_A_TYPE.fullmatch(key):
            by_type["-".join(filter(None, match.groups()))] = int(count)
        elif match := _MOVES_ON_A_WORKER.fullmatch(key):
            by_worker[int(match[2])]["type_4" if match[1] else "all"] = int(count)
    workers = [WorkerMoves(n, on.get("all"), on["type_4"]) for n, on in sorted(by_worker.items())]
    return MoveCounts(int(counts.get("configurations", 0)), by_type, workers)
