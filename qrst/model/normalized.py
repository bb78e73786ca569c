"""The normal form in which solvers see an instance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from qrst.model.adjacency import Adjacency, adjacency
from qrst.model.arrays import Floats, Ints
from qrst.model.problem import Problem
from qrst.model.weight_gcd import weight_gcd


@dataclass(frozen=True, eq=False)
class NormalizedInstance:
    """A digraph without loops, parallel arcs or zones, and the paths asked of it.

    A set of arcs answers it if it holds a path for each of `pairs` and, where there are
    `sources`, some vertex with a path from each of them and to each of `sinks`.
    """

    problem: Problem
    tails: Ints  # int32[m]
    heads: Ints  # int32[m]
    arc_weights: Floats  # float64[m]
    vertex_weights: Floats  # float64[n], 0 at the instance's roots and terminals
    roots: tuple[int, ...]  # the first is the paper's r0
    terminals: tuple[int, ...]  # for `pedestal`, without the roots
    pairs: tuple[tuple[int, int], ...]  # for `pedestal`, as in `pedestal_pairs`
    sources: tuple[int, ...] = ()
    sinks: tuple[int, ...] = ()

    @property
    def vertex_count(self) -> int:
        return len(self.vertex_weights)

    @property
    def arc_count(self) -> int:
        return len(self.tails)

    @cached_property
    def outgoing(self) -> Adjacency:
        return adjacency(self.vertex_count, self.tails, self.heads)

    @cached_property
    def incoming(self) -> Adjacency:
        return adjacency(self.vertex_count, self.heads, self.tails)

    @cached_property
    def integral(self) -> bool:
        """Whether all weights are whole numbers."""
        return all((w == np.rint(w)).all() for w in (self.arc_weights, self.vertex_weights))

    @cached_property
    def weight_gcd(self) -> float:
        """A number of which every cost is a multiple, up to rounding; 0 if none is found."""
        return weight_gcd(np.concatenate([self.arc_weights, self.vertex_weights]))

    def cost(self, arcs: Ints) -> float:
        """Return the weight of distinct `arcs` and of their ends."""
        ends = np.union1d(self.tails[arcs], self.heads[arcs])
        return math.fsum(self.arc_weights[arcs].tolist() + self.vertex_weights[ends].tolist())

    def arcs_between(self, tails: ArrayLike, heads: ArrayLike) -> Ints:
        """Return the arc from each of `tails` to its partner in `heads`; all must exist."""
        keys = self.tails.astype(np.int64) * self.vertex_count + self.heads
        order = np.argsort(keys)
        wanted = np.asarray(tails, np.int64) * self.vertex_count + np.asarray(heads, np.int64)
        return order[np.searchsorted(keys, wanted, sorter=order)]

    def as_pedestal(self, roots: Sequence[int], terminals: Sequence[int]) -> "NormalizedInstance":
        """Return `pedestal` on the same graph, with the given roots and terminals made free."""
        vertex_weights = self.vertex_weights.copy()
        vertex_weights[[*roots, *terminals]] = 0
        waiting = tuple(terminal for terminal in terminals if terminal not in roots)
        return NormalizedInstance(
            Problem.PEDESTAL,
            self.tails,
            self.heads,
            self.arc_weights,
            vertex_weights,
            tuple(roots),
            waiting,
            pedestal_pairs(roots, waiting),
        )

    def restricted(self, arcs: Ints) -> tuple["NormalizedInstance", Ints]:
        """Return the question on `arcs` alone, in that order, and the old id of each vertex."""
        named = np.array([*self.roots, *self.terminals], np.int32)
        vertices = np.unique(np.concatenate([self.tails[arcs], self.heads[arcs], named]))
        new_id = np.full(self.vertex_count, -1, np.int32)
        new_id[vertices] = np.arange(len(vertices))

        def renamed(old: Sequence[int]) -> tuple[int, ...]:
            return tuple(new_id[list(old)].tolist())

        return replace(
            self,
            tails=new_id[self.tails[arcs]],
            heads=new_id[self.heads[arcs]],
            arc_weights=self.arc_weights[arcs],
            vertex_weights=self.vertex_weights[vertices],
            roots=renamed(self.roots),
            terminals=renamed(self.terminals),
            pairs=tuple((int(new_id[s]), int(new_id[t])) for s, t in self.pairs),
            sources=renamed(self.sources),
            sinks=renamed(self.sinks),
        ), vertices


def pedestal_pairs(roots: Sequence[int], terminals: Sequence[int]) -> tuple[tuple[int, int], ...]:
    """The paths that make a pedestal: other roots to r0, r0 to other roots, r0 to terminals."""
    first, *others = roots
    return (*((root, first) for root in others), *((first, end) for end in (*others, *terminals)))
