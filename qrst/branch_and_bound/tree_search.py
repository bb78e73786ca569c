"""Branch and bound on what the relaxation leaves open."""

import heapq
import threading
from itertools import count
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.branching import split, trunk_is_open
from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics.rounding import anneal_if_due
from qrst.branch_and_bound.heuristics.shortest_path import ShortestPathHeuristic
from qrst.branch_and_bound.node import Node, StallCriterion
from qrst.branch_and_bound.parameters import BRANCHING, SEARCH
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.branch_and_bound.threads import ThreadPool
from qrst.model.solve_state import SolveState

_STALL_CRITERION = StallCriterion(first_steps=160, max_steps=3000, rounds=1, share=0.5)


class _Branch(NamedTuple):
    bound: float
    age: int  # negative, so that the youngest of equals comes first
    graph: ReducedGraph
    parent: Node
    added_paths: int = 0
    on_trunk: bool = False  # whether it halved the trunks
    # The share of the gap closed by the last branching on arcs or vertices, and the last on trunks.
    gains: tuple[float, float] = (0.05, 1.0)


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
        self._whole = root.graph
        self._room = min(SEARCH.max_open_bytes, state.limits.bytes_left / 4)
        self._taken: list[float] = []  # the bounds of the branches that threads are working on
        self.open = [_Branch(root.bound, next(self._ages), root.graph, root)]

    def suits(self, threads: int) -> bool:
        """Whether the next branch is for one of `threads`: large ones would crowd the cache."""
        if not self.open:
            return False
        branch = self.open[0]
        small = branch.parent.relaxation.blocks.entry_count < SEARCH.small_node * threads
        return small or self._is_full(branch.parent)  # nobody should wait for the end of a dive

    def explore_next(self, context: Context) -> None:
        taken = heapq.heappop(self.open)
        self._taken.append(taken.bound)
        self._state.raise_bound(min(*self._taken, self._state.cutoff))
        dive = [taken]
        while dive:
            self._state.limits.check()
            current = dive.pop()
            if node := _explore(current, context):
                self._add(node, current, dive, context)
        self._taken.remove(taken.bound)
        if self.open:
            anneal_if_due(self._whole, context)

    def _is_full(self, typical: Node) -> bool:
        return len(self.open) * 2 * typical.relaxation.values.nbytes > self._room

    def _add(self, node: Node, last: _Branch, dive: list[_Branch], context: Context) -> None:
        full = self._is_full(node)
        gain = (node.bound - last.bound) / context.gap(last.bound)
        other, trunk = last.gains
        # Halving trunks that tie gains nothing, so it then waits, but gets its turn again.
        gains = (other, gain) if last.on_trunk else (gain, trunk + 0.02)
        gains = last.gains if last.graph is last.parent.graph else gains
        on_trunk = gains[1] >= gains[0] and trunk_is_open(node.relaxation)
        may_add_path = last.added_paths < BRANCHING.max_added_paths
        for graph in split(node.relaxation, on_trunk=on_trunk, may_add_path=may_add_path):
            added = last.added_paths + graph.commodity_count - node.graph.commodity_count
            branch = _Branch(node.bound, next(self._ages), graph, node, added, on_trunk, gains)
            if full:
                dive.append(branch)
            else:
                heapq.heappush(self.open, branch)


def _explore(branch: _Branch, context: Context) -> Node | None:
    """Tighten a branch for as long as that pays. Returns it unless it is closed."""
    if context.can_prune(max(branch.bound, branch.graph.fixed_cost)):
        return None
    context.state.counts["branches"] += 1
    node = branch.parent.child(branch.graph, context)
    if not (node and node.tighten(_STALL_CRITERION, context)):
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
