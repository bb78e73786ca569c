"""Solves a Steiner forest: a first solution on the edge gadgets, and the proof on layers."""

import math
from collections.abc import Sequence

import numpy as np

from qrst.branch_and_bound.first_pass import run_presolve
from qrst.forest.layers import Edges, Layer, find_layers, layered_network
from qrst.forest.moats import moat_bound
from qrst.kernels.reach import UNREACHED, search_tree
from qrst.model.arrays import Ints
from qrst.model.case_split import Solve
from qrst.model.forests import forest_paths, merge_groups
from qrst.model.limits import Limits
from qrst.model.normalized import NormalizedInstance, pedestal_pairs
from qrst.model.problem import Problem
from qrst.model.reduced_state import ReducedState
from qrst.model.solve_state import EXACT_BELOW, SolveState
from qrst.model.transformation import GADGET_ARCS, Transformation

# The most paths times arcs in the layers, for an exact solver and for another.
_MAX_ENTRIES, _MAX_HEURISTIC_ENTRIES = 4e7, 2e6


def solve_forest(
    transformation: Transformation, state: SolveState, solve: Solve, *, exact: bool
) -> None:
    forest = _Forest(transformation)
    tree = forest.tree()
    if len(forest.groups) == 1:
        solve(tree, ReducedState(state, tree, 0.0, forest.lift))
        return
    with state.phase("bound"):
        state.raise_bound(moat_bound(forest.edges, tree.outgoing, forest.groups, state.limits))
    _start_from_one_tree(forest, tree, state)
    run_presolve(state.normalized, state)
    if state.proven:
        return
    assert state.arcs is not None
    with state.phase("reduce"):
        tolls = forest.order_groups(state.arcs)
        layers = forest.layers(_MAX_ENTRIES if exact else _MAX_HEURISTIC_ENTRIES, state.limits)
    offset = math.fsum(tolls)
    if layers is None or (state.may_become_exact and state.upper + 2 * offset >= EXACT_BELOW):
        solve(state.normalized, state)
        return
    with state.phase("reduce"):
        network, origins = layered_network(forest.edges, forest.groups, layers, tolls)

    def lift(arcs: Ints) -> Ints:
        edges = origins[arcs][origins[arcs] >= 0]
        tolls_paid = np.bincount(network.tails[arcs], minlength=network.vertex_count)
        split = [group for group, source in enumerate(network.roots) if tolls_paid[source] > 1]
        return forest.lift(np.concatenate([edges, *(forest.own_trees[group] for group in split)]))

    solve(network, ReducedState(state, network, -offset, lift))


def _start_from_one_tree(forest: "_Forest", tree: NormalizedInstance, state: SolveState) -> None:
    """With many groups, the best forest is nearly one tree."""
    if np.any(search_tree(tree.outgoing, tree.roots[0])[list(tree.terminals)] == UNREACHED):
        return
    joined = state.nested(tree)
    try:
        run_presolve(tree, joined)
    finally:
        if joined.arcs is not None:
            state.update_incumbent(forest.lift(joined.arcs))


class _Forest:
    def __init__(self, transformation: Transformation) -> None:
        gadgets = self._gadgets = transformation.normalized
        count = gadgets.arc_count // GADGET_ARCS
        self.edges = Edges(
            gadgets.tails[count : 2 * count],
            gadgets.tails[2 * count : 3 * count],
            gadgets.arc_weights[:count],
            gadgets.vertex_weights[: transformation.instance.graph.vertex_count],
        )
        self.groups = merge_groups(gadgets.pairs)
        self.own_trees: list[Ints] = []  # the edges of a tree for each group alone

    def tree(self) -> NormalizedInstance:
        """The instance that joins all groups; arcs e and m + e are edge e."""
        tails, heads, weights, vertex_weights = self.edges
        root, *terminals = (member for group in self.groups for member in group)
        return NormalizedInstance(
            Problem.PEDESTAL,
            np.append(tails, heads),
            np.append(heads, tails),
            np.tile(weights, 2),
            vertex_weights,
            (root,),
            tuple(terminals),
            pedestal_pairs((root,), terminals),
        )

    def lift(self, edges: Ints) -> Ints:
        """Return the gadgets' arcs for a forest within `edges`."""
        return self._gadget_arcs(self._joining(edges % len(self.edges.tails), self._gadgets.pairs))

    def order_groups(self, arcs: Ints) -> list[float]:
        """Put large groups first, as they cut up the later layers most. Return the tolls."""
        chosen = arcs[arcs < len(self.edges.tails)]
        ranked = []
        for group in self.groups:
            tree = self._joining(chosen, [(group[0], member) for member in group])
            ranked.append((self._gadgets.cost(self._gadget_arcs(tree)), group, tree))
        ranked.sort(key=lambda item: (-len(item[1]), -item[0]))
        self.groups = [group for _, group, _ in ranked]
        self.own_trees = [tree for _, _, tree in ranked]
        return [toll for toll, _, _ in ranked]

    def layers(self, max_entries: float, limits: Limits) -> list[Layer] | None:
        """Return None if they are too large."""
        layers, entries = [], 0
        for layer in find_layers(self.edges, self.groups):
            limits.check()
            arcs = 2 * int(layer.vertices[self.edges.tails].sum())
            entries += arcs * sum(map(len, self.groups))
            if entries > max_entries:
                return None
            layers.append(layer)
        return layers

    def _joining(self, edges: Ints, pairs: Sequence[tuple[int, int]]) -> Ints:
        paths = forest_paths(self.edges.tails, self.edges.heads, np.unique(edges), pairs)
        return np.unique(np.array([edge for path in paths for edge in path], np.int64))

    def _gadget_arcs(self, edges: Ints) -> Ints:
        return (edges + len(self.edges.tails) * np.arange(GADGET_ARCS)[:, None]).ravel()
