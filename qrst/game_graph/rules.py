"""What the moves of one game graph depend on, and how many of them there are."""

from math import comb
from typing import NamedTuple

import numpy as np

from qrst.game_graph.configurations import Placements, placement_count, placements
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.normalized import NormalizedInstance
from qrst.model.problem import Problem


class Rules(NamedTuple):
    outgoing: Adjacency
    incoming: Adjacency
    arc_weights: Floats  # float64[m]
    vertex_weights: Floats  # float64[n]
    bits: Ints  # int64[n]: each terminal's bit in D
    is_goal_root: Mask  # [n]: r0; for `trunk`, each r0 that is guessed
    trees: Floats  # float64[n, 2^|T|, n]: ST(u, X ∪ {v}) at [u, X, v]
    placements: Placements
    max_moves: int  # out of any one configuration


class Workspace(NamedTuple):
    """Scratch arrays. The stops are the distinct vertices of F ∪ B, those of F first."""

    stops: Ints  # int32[2 tokens]
    backward_stops: Ints  # int64[tokens]: each B-token's index among the stops
    tokens: Ints  # int32[tokens]
    walks: Floats  # float64[tokens, 2^stops, stops, 2^|T|]: the Held–Karp table
    landings: Floats  # float64[n]
    entry_costs: Floats  # float64[n]
    forward_after: Ints  # int64[n]


class Shape(NamedTuple):
    """The numbers that decide a game graph's size."""

    vertices: int
    arcs: int
    tokens: int  # of each kind: q - 1
    terminals: int

    @property
    def layer_size(self) -> int:
        return placement_count(self.vertices, self.tokens) ** 2

    @property
    def configurations(self) -> int:
        return self.layer_size << self.terminals

    @property
    def moves(self) -> int:
        """An upper bound, which is close where all trees exist."""
        layers, pickups = 2**self.terminals, 3**self.terminals
        return self._moves(layers, pickups)

    def layer_moves(self, waiting: int) -> int:
        """An upper bound for one layer with `waiting` terminals."""
        return self._moves(1, 2**waiting)

    def _moves(self, layers: int, pickups: int) -> int:
        """Count moves over some `layers` that have `pickups` choices of D' ⊆ D in all."""
        n = self.vertices
        sizes = [(size, comb(n, size)) for size in range(1, self.tokens + 1)]
        every = sum(count for _, count in sizes)
        steps = self.arcs * sum(count * size for size, count in sizes) // n
        with_member = sum(count * size << size - 1 for size, count in sizes)
        with_outsider = sum(count * (2**size - 1) * (n - size) for size, count in sizes)
        singles = steps * every * (layers + pickups)
        flips = with_member * (with_member * pickups + with_outsider * (pickups - layers))
        return singles + flips + n * layers


def make_rules(
    normalized: NormalizedInstance, tokens: int, goal_roots: list[int], trees: Floats
) -> Rules:
    count = normalized.vertex_count
    bits = np.zeros(count, np.int64)
    bits[list(normalized.terminals)] = 1 << np.arange(len(normalized.terminals))
    degree = max(np.diff(arcs.start).max() for arcs in (normalized.outgoing, normalized.incoming))
    choices = tokens * (2 * int(degree) + 4**tokens * (tokens + count) // 2)
    return Rules(
        outgoing=normalized.outgoing,
        incoming=normalized.incoming,
        arc_weights=normalized.arc_weights,
        vertex_weights=normalized.vertex_weights,
        bits=bits,
        is_goal_root=np.isin(np.arange(count), goal_roots),
        trees=trees,
        placements=placements(count, tokens),
        max_moves=(choices << len(normalized.terminals)) + 1,
    )


def smallest_game() -> NormalizedInstance:
    """Return two roots on a cycle, with which kernels are loaded."""
    ends, pairs = np.array([0, 1], np.int32), ((1, 0), (0, 1))
    return NormalizedInstance(
        Problem.PEDESTAL, ends, 1 - ends, np.ones(2), np.zeros(2), (0, 1), (), pairs
    )


def workspace(rules: Rules) -> Workspace:
    count, subsets, _ = rules.trees.shape
    tokens = rules.placements.members.shape[1]
    stops = min(2 * tokens, count)
    return Workspace(
        stops=np.empty(2 * tokens, np.int32),
        backward_stops=np.empty(tokens, np.int64),
        tokens=np.empty(tokens, np.int32),
        walks=np.empty((tokens, 1 << stops, stops, subsets)),
        landings=np.empty(count),
        entry_costs=np.empty(count),
        forward_after=np.empty(count, np.int64),
    )
