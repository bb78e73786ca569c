"""Plays the accelerated game along a known solution, paying for each arc and vertex once.

This is the hard direction of the paper's equivalence, run as an algorithm: on a minimal solution
some move always leaves every token a path to r0 (Lemma 4). It needs no table, so it takes any
number of roots and terminals.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from qrst.games.plays.core import Arc, Subgraph, hanging_trees, minimal_core, path_to_start
from qrst.model.limits import Limits
from qrst.model.move import Move
from qrst.model.normalized import NormalizedInstance


class _Candidate(NamedTuple):
    kind: str
    path: list[int]  # the arcs of the core that it uses up
    forward: set[int]
    backward: set[int]
    served: list[int]  # the vertices whose hanging terminals it picks up


def play_along(
    normalized: NormalizedInstance, weights: dict[Arc, float], limits: Limits
) -> list[Move]:
    """Return a play that buys a minimal solution among the arcs of `weights`."""
    return _Player(normalized, weights, limits).play()


class _Player:
    def __init__(
        self, normalized: NormalizedInstance, weights: dict[Arc, float], limits: Limits
    ) -> None:
        self.normalized, self.weights, self.limits = normalized, weights, limits
        self.root, *others = normalized.roots
        solution = Subgraph(weights)
        core = minimal_core(solution, normalized.roots, limits)
        self.unpaid = Subgraph(sorted(core))
        on_core = {self.root}.union(*core)
        self.hanging = hanging_trees(solution, on_core, normalized.terminals)
        self.forward, self.backward = set(others or [self.root]), set(others or [self.root])
        self.waiting = set(normalized.terminals)
        self.paid = self.forward | self.waiting
        self.moves: list[Move] = []

    def play(self) -> list[Move]:
        while not self.forward == self.backward == {self.root}:
            self.limits.check()
            move = self._unhindered_move() or next(filter(self._is_safe, self._candidates()))
            self._make(move)
        if self.waiting or not self.moves:
            self._make(_Candidate("5", [self.root], self.forward, self.backward, [self.root]))
        return self.moves

    def _unhindered_move(self) -> _Candidate | None:
        """Return a move along a stretch that no other token can reach, which needs no check."""
        successors, predecessors = self.unpaid.successors, self.unpaid.predecessors
        for u in sorted(self.forward - self.backward - {self.root}):
            if not predecessors[u] and len(successors[u]) == 1:
                return self._move_3a(u, successors[u][0])
        for v in sorted(self.backward - self.forward - {self.root}):
            if not successors[v] and len(predecessors[v]) == 1:
                return self._move_3b(predecessors[v][0], v)
        return None

    def _candidates(self) -> Iterator[_Candidate]:
        forward = sorted(self.forward - {self.root})
        for u in forward:
            yield from (self._move_3a(u, v) for v in list(self.unpaid.successors[u]))
        for v in sorted(self.backward - {self.root}):
            yield from (self._move_3b(u, v) for u in list(self.unpaid.predecessors[v]))
        for f in forward:
            reached = self.unpaid.out_tree(f, avoiding=[self.root])
            for end in sorted((self.backward | self.hanging.keys()) & reached.keys() - {f}):
                path = path_to_start(reached, end)[::-1]
                if self.backward.intersection(path):
                    yield self._move_4(path)

    def _move_3a(self, u: int, v: int) -> _Candidate:
        return _Candidate("3-a", [u, v], self.forward - {u} | {v}, self.backward, [])

    def _move_3b(self, u: int, v: int) -> _Candidate:
        served = [v] if u == self.root else [u, v]
        return _Candidate("3-b", [u, v], self.forward, self.backward - {v} | {u}, served)

    def _move_4(self, path: list[int]) -> _Candidate:
        kind = "4-a" if path[-1] in self.backward else "4-b"
        forward = self.forward.difference(path) | {path[-1]}
        return _Candidate(kind, path, forward, self.backward.difference(path) | {path[0]}, path)

    def _is_safe(self, move: _Candidate) -> bool:
        """Whether all tokens can still get to r0 without anything that `move` leaves behind."""
        self.limits.check()
        vacated = set(move.path) - move.forward - move.backward
        unserved = self.hanging.keys() - move.served
        self.unpaid.remove(pairwise(move.path))
        safe = (
            move.forward <= self.unpaid.in_tree(self.root, vacated).keys()
            and move.backward | unserved <= self.unpaid.out_tree(self.root, avoiding=vacated).keys()
        )
        self.unpaid.add(pairwise(move.path))
        return safe

    def _make(self, move: _Candidate) -> None:
        arcs = list(pairwise(move.path))
        self.unpaid.remove(arcs)
        for vertex in move.served:
            if tree := self.hanging.pop(vertex, None):
                arcs += tree.arcs
                self.waiting -= tree.terminals
        tokens = self.forward | self.backward
        stops = move.path
        if len(stops) > 2:
            stops = [*filter(tokens.__contains__, stops[:-1]), stops[-1]]
        self.forward, self.backward = move.forward, move.backward
        after = (tuple(sorted(part)) for part in (self.forward, self.backward, self.waiting))
        forward, backward, waiting = after
        cost = self._pay(arcs)
        self.moves.append(
            Move(move.kind, cost, forward, backward, waiting, tuple(stops), tuple(arcs))
        )

    def _pay(self, arcs: list[Arc]) -> float:
        fresh = {end for arc in arcs for end in arc} - self.paid
        self.paid |= fresh
        return total_weight(self.normalized, self.weights, arcs, fresh)


def total_weight(
    normalized: NormalizedInstance,
    weights: dict[Arc, float],
    arcs: Iterable[Arc],
    vertices: Iterable[int],
) -> float:
    return math.fsum([*map(weights.__getitem__, arcs), *normalized.vertex_weights[list(vertices)]])
