"""Result tables written directly, without a sweep."""

import json
import random
from datetime import UTC, datetime

import pyarrow as pa
import pyarrow.parquet as pq

import qrst
from qrst.sweep.storage.rows import graph_row, instance_row, solution_row
from qrst.sweep.storage.schemas import CONFIG_KEY, SCHEMAS, VERSIONS_KEY


def instance(name, family="grid", n=64, q=2, t=4, **columns):
    sizes = {"vertex_count": n, "arc_count": 10**6, "root_count": q, "terminal_count": t}
    return {"instance": name, "family": family, "problem": "pedestal", **sizes, **columns}


def run(name, solver, seconds=1.0, status="optimal", cost=10, **columns):
    return {
        **{"instance": name, "solver": solver, "repeat": 0, "status": status, "seconds": seconds},
        **{"cost": cost, "lower_bound": cost, "verified": cost is not None and status != "wrong"},
        **{"host": "node1", "time_limit": 60, "started_at": datetime(2026, 1, 2, tzinfo=UTC)},
        **columns,
    }


def step(name, solver, seconds, cost, repeat=0):
    return {"instance": name, "solver": solver, "repeat": repeat, "seconds": seconds, "cost": cost}


def heuristics():
    """An exact solver, and heuristics that are 153%, 7% and 75% above it."""
    names = [f"road-{number}" for number in range(18)]
    runs = [
        run(name, solver, (at + 1) / cost, "feasible", cost, lower_bound=None)
        for at, name in enumerate(names)
        for solver, cost in {"awful": 253, "good": 107, "poor": 175}.items()
    ]
    runs += [run(name, "exact", at + 1, cost=100) for at, name in enumerate(names)]
    return {"instances": list(map(instance, names)), "runs": runs}


def write_tables(folder, config=None, **rows):
    metadata = {CONFIG_KEY: json.dumps(config or {}), VERSIONS_KEY: json.dumps({"numpy": "2.4"})}
    for name, schema in SCHEMAS.items():
        schema = schema.with_metadata(schema.metadata | metadata)
        table = pa.Table.from_pylist(rows.get(name, []), schema)
        pq.write_table(table, folder / f"{name}.parquet")
    return folder


def solved_tables(real, family, solver):
    """The rows of all four tables for one real instance, solved by brute force."""
    solution, graph = qrst.solve(real, "brute-force"), graph_row(real.graph)
    key = {"instance": real.name, "solver": solver, "repeat": 0}
    return {
        "graphs": [graph],
        "instances": [instance_row(real, graph) | {"family": family}],
        "runs": [run(real.name, solver, cost=solution.cost)],
        "solutions": [key | solution_row(solution, real.graph)],
    }


def large_sweep(instance_count):
    """Four solvers whose times grow in different ways, with every kind of outcome."""
    rng, instances, runs = random.Random(1), [], []
    growth = {"auto": (2e-5, 1.0), "game": (2e-7, 1.6), "mip": (1e-4, 1.4), "cautious": (1e-7, 2.5)}
    for number in range(instance_count):
        family = rng.choice(["planar-grid", "delaunay", "road"])
        n, q, t = 25 * 2 ** rng.randrange(7), rng.randint(1, 3), rng.choice([2, 4, 6, 8])
        name = f"{family}-n{n}-q{q}-t{t}-seed1-{number}"
        instances.append(instance(name, family, n, q, t, cost_description="arc weights"))
        for solver, (scale, power) in growth.items():
            seconds = min(60, scale * n**power * (q * t) ** power * rng.lognormvariate(-1, 0.6))
            phases = {"search": 0.6 * seconds, "tables": rng.random() * 0.3 * seconds}
            row = run(name, solver, seconds, cost=n + number % 97, phases=list(phases.items()))
            row |= {"cpu_seconds": seconds, "peak_memory_mb": 150 + n / 10}
            row |= {"counts": [("configurations", n * n)] if power > 1.5 else []}
            if seconds == 60:
                row["status"] = "time_limit"
            elif rng.random() < 0.001:
                row = run(name, solver, 0.1, "error", None, message=f"exit status {number % 3}")
            elif rng.random() < 0.0005:
                row["disagreement"] = f"cost {row['cost']}, but mip found {row['cost'] - 1}"
            runs.append(row)
    progress = [
        step(row["instance"], row["solver"], row["seconds"] / factor, row["cost"] * factor)
        for row in runs
        if row["cost"]
        for factor in (2, 1)
    ]
    return {"instances": instances, "runs": runs, "progress": progress}
