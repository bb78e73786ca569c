"""The costs of type (4) moves, by the Held–Karp table of section 3.3."""

import numpy as np

from qrst.game_graph.rules import Workspace
from qrst.kernels.jit import inlined, leaf
from qrst.model.arrays import Floats


@inlined
def fill_held_karp(
    trees: Floats, work: Workspace, stop_count: int, forward_count: int, waiting: int
) -> None:
    """Set `walks[f, J, j, D']`: from stop f through all of J to stop j, picking up D' ⊆ D."""
    for f in range(forward_count):
        for visited in range(1 << stop_count):
            for end in range(stop_count):
                if not (visited >> f & visited >> end & 1):
                    continue
                picked = waiting
                while picked >= 0:
                    if end == f:
                        cost = 0.0 if visited == 1 << f and picked == 0 else np.inf
                    else:
                        cost = _arrival(trees, work, f, visited ^ 1 << end, picked, work.stops[end])
                    work.walks[f, visited, end, picked] = cost
                    picked = (picked - 1) & waiting if picked else -1


@inlined
def _arrival(trees: Floats, work: Workspace, f: int, visited: int, picked: int, end: int) -> float:
    """Return the cheapest walk through `visited` and one more tree, which leads to `end`."""
    best = np.inf
    for last in range(work.walks.shape[2]):
        share = picked if visited >> last & 1 else -1
        while share >= 0:
            before = work.walks[f, visited, last, picked ^ share]
            best = min(best, before + trees[work.stops[last], share, end])
            share = (share - 1) & picked if share else -1
    return best


@leaf
def fill_landings(trees: Floats, work: Workspace, f: int, visited: int, picked: int) -> None:
    """Set `landings[v]` to `_arrival` at v, for all vertices at once."""
    landings = work.landings
    for v in range(len(landings)):
        landings[v] = np.inf
    for last in range(work.walks.shape[2]):
        share = picked if visited >> last & 1 else -1
        while share >= 0:
            before = work.walks[f, visited, last, picked ^ share]
            if before < np.inf:
                onward = trees[work.stops[last], share]
                for v in range(len(landings)):
                    cost = before + onward[v]
                    landings[v] = cost if cost < landings[v] else landings[v]
            share = (share - 1) & picked if share else -1
