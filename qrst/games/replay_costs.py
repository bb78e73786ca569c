"""The paper's cost formulas in plain Python, for the replayer. No search uses this code."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cache, cached_property

from qrst.model.errors import TooLargeError

Arc = tuple[int, int]

_FEW_TERMINALS = 5  # up to here, 3^|D'| steps for each vertex are nothing
_MAX_TERMINALS = 12


@dataclass(frozen=True)
class CostGraph:
    """The graph on which a move is priced."""

    arcs: Mapping[Arc, float]
    vertex_weights: Sequence[float]  # 0 at roots and terminals
    zones: Set[int]

    @cached_property
    def _entering(self) -> dict[int, list[tuple[int, float]]]:
        entering = defaultdict(list)
        for (tail, head), weight in self.arcs.items():
            entering[head].append((tail, weight))
        return dict(entering)

    def walk_cost(self, stops: Sequence[int], picked: Sequence[int]) -> float:
        """Return the least sum of ST(φ(i), ψ⁻¹(φ(i)) ∪ {φ(i + 1)}) over all φ and ψ.

        φ runs from the first stop to the last, through the others in any order. ψ shares out the
        terminals in `picked`.
        """
        if (
            len(picked) > _FEW_TERMINALS
            and (cost := self._branching_cost(stops, picked)) is not None
        ):
            return cost
        if len(picked) > _MAX_TERMINALS:
            raise TooLargeError(
                f"a move picks up {len(picked)} terminals; above {_MAX_TERMINALS}, the replayer "
                "prices it only on its own arcs, and only if they form a tree"
            )
        trees = {stop: self._trees([*picked, stop]) for stop in stops[1:]}
        next_stop = 1 << len(picked)

        def leg(start: int, end: int, share: int) -> float:
            return trees[end][share | next_stop].get(start, math.inf)

        @cache
        def rest(start: int, ahead: frozenset[int], waiting: int) -> float:
            if not ahead:
                return leg(start, stops[-1], waiting)
            return min(
                leg(start, stop, share) + rest(stop, ahead - {stop}, waiting ^ share)
                for stop in ahead
                for share in _subsets(waiting)
            )

        return rest(stops[0], frozenset(stops[1:-1]), next_stop - 1)

    def _trees(self, ends: Sequence[int]) -> list[dict[int, float]]:
        """Return ST(v, X) as [X][v] for each subset X of `ends`, by Dreyfus and Wagner."""
        trees: list[dict[int, float]] = [{}]
        for subset in range(1, 1 << len(ends)):
            members = {end for bit, end in enumerate(ends) if subset >> bit & 1}
            costs = dict.fromkeys(members, 0.0) if len(members) == 1 else {}
            for part in _subsets(subset):
                if 0 < part < subset ^ part:
                    others = trees[subset ^ part]
                    for vertex, cost in trees[part].items():
                        joined = cost + others.get(vertex, math.inf)
                        costs[vertex] = min(joined, costs.get(vertex, math.inf))
            trees.append(self._extended(costs, members, ends[-1]))
        return trees

    def _extended(self, costs: dict[int, float], members: set[int], free: int) -> dict[int, float]:
        """Grow the trees in `costs` backwards along arcs, by Dijkstra's algorithm."""
        settled: dict[int, float] = {}
        heap = sorted((cost, vertex) for vertex, cost in costs.items())
        while heap:
            cost, vertex = heapq.heappop(heap)
            if vertex in settled:
                continue
            settled[vertex] = cost
            if vertex not in self.zones or members == {vertex}:
                cost += 0 if vertex == free else self.vertex_weights[vertex]
                for tail, weight in self._entering.get(vertex, ()):
                    heapq.heappush(heap, (cost + weight, tail))
        return settled

    def _branching_cost(self, stops: Sequence[int], picked: Sequence[int]) -> float | None:
        """Price the walk on a search tree of the graph, if that tree holds all of its weight."""
        leaving = defaultdict(list)
        for tail, head in self.arcs:
            leaving[tail].append(head)
        parents, queue = {stops[0]: stops[0]}, [stops[0]]
        for vertex in queue:
            for head in leaving[vertex] if vertex == stops[0] or vertex not in self.zones else ():
                if head not in parents:
                    parents[head] = vertex
                    queue.append(head)
        if not parents.keys() >= {*stops, *picked}:
            return math.inf
        if not {head for _, head in _path(parents, stops[-1])} >= set(stops) - {stops[0]}:
            return None
        tree = {arc for end in (stops[-1], *picked) for arc in _path(parents, end)}
        cost = self._weight(tree, stops)
        return cost if cost == self._weight(self.arcs.keys(), stops) else None

    def _weight(self, arcs: Set[Arc], free: Sequence[int]) -> float:
        paid = [self.vertex_weights[v] for v in {head for _, head in arcs}.difference(free)]
        return math.fsum(paid + [self.arcs[arc] for arc in arcs])


def _path(parents: Mapping[int, int], end: int) -> Iterator[Arc]:
    while parents[end] != end:
        yield parents[end], end
        end = parents[end]


def _subsets(mask: int) -> Iterator[int]:
    subset = mask
    while subset:
        yield subset
        subset = (subset - 1) & mask
    yield 0
