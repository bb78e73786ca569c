"""From a symmetric instance with one root to a list of edges, and back."""

import numpy as np

from qrst.branch_and_bound.presolve.undirected.graph import EdgeList
from qrst.kernels.jit import kernel
from qrst.kernels.reach import search_tree
from qrst.model.adjacency import adjacency
from qrst.model.arrays import Ints, Mask
from qrst.model.normalized import NormalizedInstance, pedestal_pairs
from qrst.model.problem import Problem

_EXACT_BELOW = 2.0**53


class SymmetricInstance:
    """A tree of `edges` costs their weights plus `fixed_cost`."""

    def __init__(self, normalized: NormalizedInstance, arcs: Ints, terminal: Mask, toll: float):
        self._arcs = arcs  # the instance's arc for each arc of `edges`
        self._terminals = np.flatnonzero(terminal)
        self.edges = EdgeList(
            normalized.tails[arcs].astype(np.int32, copy=False),
            normalized.arc_weights[arcs[::2]] + toll,
            np.arange(len(arcs) // 2, dtype=np.int32),
            terminal,
            int(normalized.pairs[0][0]),
        )
        self.fixed_cost = toll * (1 - len(self._terminals))
        self.edge_of_arc = np.empty(len(arcs), np.int64)
        self.edge_of_arc[arcs] = np.arange(len(arcs)) >> 1

    def oriented(self, edges: Ints) -> Ints:
        """Return the instance's arcs that lead from the root to the terminals along `edges`."""
        arcs = np.concatenate([2 * edges, 2 * edges + 1])
        tails, heads = self.edges.tails[arcs], self.edges.tails[arcs ^ 1]
        via = search_tree(adjacency(len(self.edges.terminal), tails, heads), self.edges.root)
        needed = np.zeros(len(arcs), np.bool_)
        _trace_back(via, tails, self._terminals, needed)
        return self._arcs[arcs[needed]]


def as_symmetric(normalized: NormalizedInstance) -> SymmetricInstance | None:
    """Return None unless all paths start at one vertex and each arc has a reverse of its weight.

    Non-terminals may all have one whole weight: a tree has one more vertex than edges, so the
    edges can carry it.
    """
    if normalized.sources or len({source for source, _ in normalized.pairs}) != 1:
        return None
    terminal = np.zeros(normalized.vertex_count, np.bool_)
    terminal[[normalized.pairs[0][0], *(target for _, target in normalized.pairs)]] = True
    toll, weights = float(normalized.vertex_weights.max()), normalized.arc_weights
    if toll and not (
        np.array_equal(normalized.vertex_weights, toll * ~terminal)
        and normalized.integral
        and weights.sum() + toll * len(weights) < _EXACT_BELOW
    ):
        return None
    tails, heads = normalized.tails.astype(np.int64), normalized.heads.astype(np.int64)
    up, down = np.flatnonzero(tails < heads), np.flatnonzero(tails > heads)
    if len(up) != len(down) or 2 * len(up) != len(tails):
        return None
    keys = np.minimum(tails, heads) << 32 | np.maximum(tails, heads)
    up, down = up[np.argsort(keys[up])], down[np.argsort(keys[down])]
    if not (np.array_equal(keys[up], keys[down]) and np.array_equal(weights[up], weights[down])):
        return None
    return SymmetricInstance(normalized, np.column_stack([up, down]).ravel(), terminal, toll)


def as_pedestal(edges: EdgeList, root: int) -> NormalizedInstance:
    """Return the instance whose arcs are those of `edges`, in their order."""
    terminals = np.flatnonzero(edges.terminal)
    others = tuple(terminals[terminals != root].tolist())
    return NormalizedInstance(
        Problem.PEDESTAL,
        edges.tails,
        edges.heads,
        np.repeat(edges.weights, 2),
        np.zeros(len(edges.terminal)),
        (root,),
        others,
        pedestal_pairs((root,), others),
    )


@kernel
def _trace_back(via: Ints, tails: Ints, terminals: Ints, needed: Mask) -> None:
    for terminal in terminals:
        arc = via[terminal]
        while arc >= 0 and not needed[arc]:
            needed[arc] = True
            arc = via[tails[arc]]
