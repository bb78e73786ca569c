"""What the benchmarks of `auto` share: outside instances, and timing it beside `mip`."""

import argparse
import csv
import json
import math
import statistics
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import qrst
from qrst.model.graph import Graph
from qrst.solvers.table import SOLVERS


class Case(NamedTuple):
    name: str
    instance: qrst.Instance
    optimum: int | None = None


def parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    return parser


@contextmanager
def noting_stolen_time() -> Iterator[None]:
    """Say how much of the cores a hypervisor gave to others, which spoils any timing."""
    before = psutil.cpu_times()
    yield
    after = psutil.cpu_times()
    stolen = getattr(after, "steal", 0) - getattr(before, "steal", 0)
    print(f"a hypervisor took {stolen / (sum(after) - sum(before)):.1%} of the cores' time")


def outside(folder: Path, problem: str | None = None) -> Iterator[Case]:
    """Yield the instances that `folder`/optima.csv lists, read as `problem` if one is given."""
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        path = next(folder.glob(f"{row['name']}.*"))
        optimum = int(row["optimum"]) if row["optimum"] and not problem else None
        yield Case(row["name"], qrst.read(path, problem=problem), optimum)


def cities(data: Path) -> Iterator[Case]:
    """Yield the instances of `data`/cities/questions.jsonl; some have a known optimum."""
    graphs: dict[str, Graph] = {}
    for line in (data / "cities/questions.jsonl").read_text().splitlines():
        row = json.loads(line)
        if row["graph"] not in graphs:
            graphs = {row["graph"]: qrst.read(data / f"cities/{row['graph']}.gr.gz", [1]).graph}
        graph = graphs[row["graph"]]
        if row["cost"] == "vertices":
            graph = Graph.build(graph.labels, graph.tails, graph.heads)
        ends = row["roots"], row["terminals"], row["problem"], row["pairs"]
        optimum = row["upper"] if row["lower"] == row["upper"] else None
        yield Case(row["name"], qrst.Instance.from_graph(graph, *ends), optimum)


def timed(case: Case, solver: str, limit: float, **options: Any) -> qrst.Solution:
    """Solve with kernels loaded, and fail on any answer that contradicts the known optimum."""
    SOLVERS[solver].load().warm_up()
    solution = qrst.solve(case.instance, solver, limit, **options)
    for thread in set(threading.enumerate()) - {threading.current_thread()}:
        thread.join()  # HiGHS may run on after its limit, and would disturb the next timing
    if case.optimum is not None:
        assert solution.lower_bound <= case.optimum <= (solution.cost or math.inf), case.name
    return solution


def answered(solution: qrst.Solution) -> bool:
    return solution.status in ("optimal", "infeasible") or solution.within_budget is not None


def compare(cases: Iterable[Case], solvers: tuple[str, ...], limit: float, decide: bool) -> None:
    """Print each case's times, and a summary. A time-out counts as `limit`."""
    times: dict[str, list[float]] = {solver: [] for solver in solvers}
    print(f"{'instance':28} {'cost':>9}", *(f"{solver + ' s':>8}" for solver in solvers))
    for case in cases:
        budget = case.instance.facts["budget"] if decide else None
        solutions = [timed(case, solver, limit, budget=budget) for solver in solvers]
        answers = {s.within_budget if decide else s.cost for s in solutions if answered(s)}
        assert len(answers) <= 1, case.name
        for solution in solutions:
            times[solution.solver].append(solution.seconds if answered(solution) else limit)
        latest = (f"{seconds[-1]:8.3f}" for seconds in times.values())
        print(f"{case.name:28} {solutions[0].cost!s:>9}", *latest, flush=True)
    for solver, seconds in times.items():
        print(
            f"{solver}: {sum(s < limit for s in seconds)} of {len(seconds)} within {limit:g} s, "
            f"{sum(s < 1 for s in seconds)} within 1 s; geometric mean "
            f"{statistics.geometric_mean(seconds):.3f} s, longest {max(seconds):.3f} s"
        )
    if len(solvers) == 1:
        return
    ratios = [theirs / ours for ours, theirs in zip(*times.values(), strict=True)]
    print(
        f"mip / auto: geometric mean {statistics.geometric_mean(ratios):.1f}, "
        f"least {min(ratios):.1f}, greatest {max(ratios):.0f}"
    )
