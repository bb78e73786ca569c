"""Branch and bound on what the relaxation leaves open."""

import heapq
import threading
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics.shortest_path import ShortestPathHeuristic
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.step_sizes import PrimalWeights
from qrst.branch_and_bound.node import Node, StallCriterion
from qrst.branch_and_bound.parameters import SEARCH
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.branch_and_bound.presolve.reductions import reduce_graph
from qrst.branch_and_bound.threads import ThreadPool
from qrst.model.arrays import Mask
from qrst.model.solve_state import SolveState

_MIN_PRIMAL_WEIGHTS = PrimalWeights(0.3, 0.1)
_STALL_CRITERION = StallCriterion(first_steps=160, max_steps=3000, rounds=1, share=0.5)


class _Branch(NamedTuple):
    bound: float
    age: int  # negative, so that the youngest of equals comes first
    graph: ReducedGraph
    parent: Relaxation


def branch_and_bound(root: Node, context: Context) -> None:
    """Find every solution of interest in `root`, with as many threads as the pool has.

    They take a branch each while there are enough small ones, and otherwise one together.
    """
    state, pool, turn = context.state, context.pool, threading.Lock()
    tree, parting = _SearchTree(root, state), threading.Event()
    searches = [
        Context(state, ThreadPool(state.limits, turn=turn), random)
        for random in context.random.spawn(pool.size)
    ]

    def work_alone(thread: int) -> None:
        with turn:
            while tree.suits(pool.size) and not parting.is_set():
                tree.explore_next(searches[thread])
            parting.set()

    while tree.open:
        if len(tree.open) >= pool.size > 1 and tree.suits(pool.size):
            parting.clear()
            pool.share(work_alone)
        else:
            tree.explore_next(context)


class _SearchTree:
    """The open branches. The best bound goes first; when memory is short, threads dive instead."""

    def __init__(self, root: Node, state: SolveState) -> None:
        self._state, self._ages = state, count(0, -1)
        self._room = min(SEARCH.max_open_bytes, state.limits.bytes_left / 4)
        self._taken: list[float] = []  # the bounds of the branches that threads are working on
        self.open = [_Branch(root.bound, next(self._ages), root.graph, root.relaxation)]

    def suits(self, threads: int) -> bool:
        """Whether the next branch is for one of `threads`: large ones would crowd the cache."""
        if not self.open:
            return False
        branch = self.open[0]
        small = branch.graph.usable.size < SEARCH.small_node * threads
        return small or self._is_full(branch.parent)  # nobody should wait for the end of a dive

    def explore_next(self, context: Context) -> None:
        taken = heapq.heappop(self.open)
        self._taken.append(taken.bound)
        self._state.raise_bound(min(*self._taken, self._state.cutoff))
        dive = [taken]
        while dive:
            self._state.limits.check()
            if node := _explore(dive.pop(), context):
                self._add(node, dive)
        self._taken.remove(taken.bound)

    def _is_full(self, typical: Relaxation) -> bool:
        return len(self.open) * 2 * typical.values.nbytes > self._room

    def _add(self, node: Node, dive: list[_Branch]) -> None:
        full = self._is_full(node.relaxation)
        for graph in _split(node.relaxation):
            branch = _Branch(node.bound, next(self._ages), graph, node.relaxation)
            if full:
                dive.append(branch)
            else:
                heapq.heappush(self.open, branch)


def _explore(branch: _Branch, context: Context) -> Node | None:
    """Tighten a branch for as long as that pays. Returns it unless it is closed."""
    if context.can_prune(max(branch.bound, branch.graph.fixed_cost)):
        return None
    context.state.counts["branches"] += 1
    with context.state.phase("reduce"):
        node = Node(branch.parent.moved_to(*reduce_graph(branch.graph), context.pool), branch.bound)
    # The decision moves the multipliers again, however still they had become.
    node.relaxation.primal_weights = PrimalWeights(
        *map(max, node.relaxation.primal_weights, _MIN_PRIMAL_WEIGHTS)
    )
    if not node.tighten(_STALL_CRITERION, context):
        return None
    graph = node.graph
    if graph.arc_costs.any() or graph.vertex_costs.any():
        return node
    # Nothing is left to decide: any solution here costs what is paid.
    heuristic = ShortestPathHeuristic(graph, context)
    for trunk in np.flatnonzero(graph.trunks).tolist() if graph.has_trunk else [TRUNK]:
        if not context.can_prune(graph.fixed_cost):
            heuristic.run(trunk)
    return None


def _split(relaxation: Relaxation) -> list[ReducedGraph]:
    """Decide on the trunk, vertex or arc that the relaxation is least sure of.

    One branch does without it; the other pays for it in advance, and has it free from then on.
    """
    graph, iterate = relaxation.graph, relaxation.iterate
    if np.count_nonzero(graph.trunks) > 1 and not iterate.trunk.max() > 0.95:
        side = _half_of_trunks(relaxation)
        return [replace(graph, trunks=trunks) for trunks in (side, graph.trunks & ~side)]
    costs = np.concatenate([graph.arc_costs, graph.vertex_costs])
    use = np.nan_to_num(np.concatenate([relaxation.arc_use, iterate.visited])).clip(0, 1)
    # A decision on a busy vertex settles more.
    neighbours = np.concatenate([np.full(graph.arc_count, 2), graph.degrees + 1])
    item = int(np.argmax(neighbours * costs * (use * (1 - use) + 1e-3 * use + 1e-6)))
    fixed_cost, vertex = graph.fixed_cost + costs[item], item - graph.arc_count
    costs[item] = 0
    free = replace(
        graph,
        arc_costs=costs[: graph.arc_count],
        vertex_costs=costs[graph.arc_count :],
        fixed_cost=fixed_cost,
    )
    if vertex < 0:
        return [graph.without(np.array([item])), free]
    return [graph.without((graph.tails == vertex) | (graph.heads == vertex)), free]


def _half_of_trunks(relaxation: Relaxation) -> Mask:
    """Cut the possible trunks in two, along the potential in which they spread most."""
    graph, iterate = relaxation.graph, relaxation.iterate
    trunks = np.flatnonzero(graph.trunks)
    share = np.nan_to_num(iterate.trunk[trunks]).clip(0, 1) + 1e-3 / len(trunks)
    places = np.nan_to_num(np.concatenate(iterate.potential[:, trunks], axis=1))
    places = places - np.average(places, axis=0, weights=share)
    place = places[:, np.argmax(share @ np.abs(places))]
    below = np.clip(np.count_nonzero(place < 0), 1, len(trunks) - 1)
    side = np.zeros(graph.vertex_count, np.bool_)
    side[trunks[np.argsort(place)[:below]]] = True
    return side
