"""The planar algorithm's figures: python -m benchmarks.planar census|small|grids|reach"""

import argparse
import itertools
import json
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

GRIDS = {2: (4, 8, 12, 16, 24), 3: (3, 4, 6, 8, 10), 4: (3, 4, 5)}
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


def grid(side: int, roots: int, terminals: int) -> qrst.Instance:
    return generate("planar-grid", side=side, roots=roots, terminals=terminals, weights="arc")


def timed(solver: str, instances: list[qrst.Instance], seconds: float) -> list[str]:
    """Time the growing `instances`, up to the first that is not solved."""
    cells = []
    for instance in instances:
        try:
            solution = qrst.solve(instance, solver, seconds)
        except qrst.TooLargeError:
            return [*cells, "refused"]
        if solution.status != "optimal":
            return [*cells, f"> {seconds:g}"]
        assert solution.cost == qrst.solve(instance, "auto").cost
        cells.append(f"{solution.seconds:.3g}")
    return cells


def grids(arguments: argparse.Namespace) -> None:
    catalogue(4, Limits())
    rows = {q: [grid(side, q, TERMINALS[q]) for side in sides] for q, sides in GRIDS.items()}

    def report(solver: str, where: str) -> None:
        for roots, instances in rows.items():
            cells = timed(solver, instances, arguments.seconds)
            print(f"q = {roots}, sides {GRIDS[roots]}, {solver} on {where}:", *cells, flush=True)

    for solver in ("auto", "game", "planar"):
        find_solver(solver).load().warm_up()
        report(solver, "one thread")
    with local_client(2) as client:
        for solver in ("planar", "game-graph"):
            client.run(find_solver(solver).load().warm_up)
            report(solver, "two workers")


def reach(arguments: argparse.Namespace) -> None:
    catalogue(4, Limits())
    for side, terminals in ((5, 2), (7, 0), (6, 2)):
        solution = qrst.solve(grid(side, 4, terminals), "planar", arguments.seconds)
        print(f"q = 4, side {side}, {terminals} terminals: {solution.status}", end=" ")
        print(f"in {solution.seconds:.1f} s, {solution.counts}", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (census, small, grids, reach)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    find_solver("planar").load().warm_up()
    parts[arguments.part](arguments)


if __name__ == "__main__":
    main()
