"""The planar algorithm's figures: python -m benchmarks.planar census|small|grids|workers|reach"""

import argparse
import itertools
import json
import math
import statistics
import time
from pathlib import Path

import networkx

import qrst
from qrst.cluster.client import local_client
from qrst.families.table import generate
from qrst.model.limits import Limits
from qrst.planar.catalogue import catalogue, isomorphism_classes, variants
from qrst.planar.description import Description
from qrst.planar.supermoves import finished_plays
from qrst.solvers.table import find_solver
from tests.support import make_instance

FIRST_SEED = 100  # beyond the seeds that the tests use
GRIDS = {2: (8, 12), 3: (4, 6), 4: (3,)}  # sides, for each number of roots
TERMINALS = {2: 4, 3: 4, 4: 2}


def treewidth(description: Description) -> int:
    around: dict[int, frozenset[int]] = {}
    for arc in description.arcs():
        for end, other in (arc, arc[::-1]):
            around[end] = around.get(end, frozenset()) | {other}
    return next(width for width in itertools.count(1) if can_eliminate(around, width))


def can_eliminate(around: dict[int, frozenset[int]], width: int) -> bool:
    """Try the elimination orders. A vertex with at most two neighbours may safely go first."""
    firsts = [vertex for vertex in around if len(around[vertex]) <= width]
    firsts = [vertex for vertex in firsts if len(around[vertex]) <= 2][:1] or firsts
    for first in firsts:
        rest = around | {v: (around[v] | around[first]) - {v, first} for v in around[first]}
        del rest[first]
        if can_eliminate(rest, width):
            return True
    return not around


def census(_arguments: argparse.Namespace) -> None:
    for roots in GRIDS:
        started = time.process_time()
        candidates = catalogue(roots, Limits())
        seconds = time.process_time() - started
        plays = isomorphism_classes(finished_plays(roots, Limits()), Limits())
        every = (variant for play, _ in plays for variant in variants(play))
        valid = [description for description, _ in isomorphism_classes(every, Limits())]
        widths = {description: treewidth(description) for description in valid}
        planar = [d for d in valid if widths[d] <= 2 or d.is_planar()]
        decompositions = {decomposition for decomposition, _ in candidates}
        bag = max(
            (
                len(j.scope + j.forgotten)
                for decomposition in decompositions
                for j in decomposition.joins
            ),
            default=0,
        )
        print(
            f"q = {roots}: {len(valid)} valid, {len(planar)} planar, {len(decompositions)} kept, "
            f"{len(candidates)} with the roots placed; at most "
            f"{max(len(d.symbols) for d in valid)} symbols, treewidth {max(widths.values())}, "
            f"{max(map(widths.__getitem__, planar))} if planar, largest bag {bag}; "
            f"enumerated in {seconds:.2f} s",
            flush=True,
        )


def small(arguments: argparse.Namespace) -> None:
    seconds: dict[int, list[float]] = {roots: [] for roots in (1, *GRIDS)}
    for case in map(json.loads, (arguments.data / "small.jsonl").read_text().splitlines()):
        keys = ("arcs", "roots", "terminals", "problem", "pairs", "vertex_weights")
        instance = make_instance(*(case[key] for key in keys))
        if case["problem"] == "pedestal" and networkx.is_planar(instance.to_networkx()):
            solution = qrst.solve(instance, "planar", 60)
            assert solution.cost == case["optimum"], case
            assert solution.status in ("optimal", "infeasible"), case
            seconds[len(instance.roots)].append(solution.seconds)
    for roots, times in seconds.items():
        print(f"q = {roots}: all {len(times)} right, the slowest in {max(times):.2f} s")


def grid(side: int, roots: int, terminals: int, seed: int = FIRST_SEED) -> qrst.Instance:
    return generate("planar-grid", seed, side=side, roots=roots, terminals=terminals, weights="arc")


def median_seconds(instances: list[qrst.Instance], limit: float, solver: str, **options) -> float:
    """Return infinity, and stop, once most of the `instances` have run into the limit."""
    times: list[float] = []
    for instance in instances:
        solution = qrst.solve(instance, solver, limit, **options)
        if solution.status == "optimal":
            assert solution.cost == qrst.solve(instance, "auto").cost
        times.append(solution.seconds if solution.status == "optimal" else math.inf)
        if 2 * times.count(math.inf) > len(instances):
            return math.inf
    return statistics.median(times)


def table(arguments: argparse.Namespace, sizes: dict, columns: list[tuple[str, dict]]) -> None:
    """Print a row for each grid. A solver skips the larger grids after a time-out."""
    print("q, n:", *(f"{solver} {options or ''}" for solver, options in columns), sep=" | ")
    seeds = range(FIRST_SEED, FIRST_SEED + arguments.seeds)
    for roots, sides in sizes.items():
        catalogue(roots, Limits())
        row = [0.0] * len(columns)
        for side in sides:
            instances = [grid(side, roots, TERMINALS[roots], seed) for seed in seeds]
            for index, (solver, options) in enumerate(columns):
                if row[index] < math.inf:
                    row[index] = median_seconds(instances, arguments.seconds, solver, **options)
            cells = (f"{t:.2g}" if t < math.inf else f"> {arguments.seconds:g}" for t in row)
            print(roots, side * side, *cells, sep=" | ", flush=True)


def grids(arguments: argparse.Namespace) -> None:
    """Neither `planar` nor the game with `reduce=False` uses the presolve and LP of `auto`."""
    for solver in ("auto", "game"):
        find_solver(solver).load().warm_up()
    columns = [("planar", {}), ("game", {"reduce": False}), ("game", {}), ("auto", {})]
    table(arguments, GRIDS, columns)


def workers(arguments: argparse.Namespace) -> None:
    with local_client(2) as client:
        for solver in ("planar", "game-graph"):
            client.run(find_solver(solver).load().warm_up)
        table(arguments, {2: (8,), 3: (4,)}, [("planar", {}), ("game-graph", {})])


def reach(arguments: argparse.Namespace) -> None:
    catalogue(4, Limits())
    for side, terminals in ((5, 2), (7, 0), (6, 2)):
        solution = qrst.solve(grid(side, 4, terminals), "planar", arguments.seconds)
        print(f"q = 4, side {side}, {terminals} terminals: {solution.status}", end=" ")
        print(f"in {solution.seconds:.1f} s, {solution.counts}", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (census, small, grids, workers, reach)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    find_solver("planar").load().warm_up()
    parts[arguments.part](arguments)


if __name__ == "__main__":
    main()
