"""The cost of each supermove, for each subset of terminals that it picks up, and its arcs.

These costs exclude the weights of the supermove's end vertices, which the labelling adds once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from qrst.model.arrays import Floats
from qrst.model.limits import Limits
from qrst.model.normalized import NormalizedInstance
from qrst.planar.two_tokens import (
    BY_PICKING,
    DijkstraState,
    TwoTokenGame,
    heap_capacity,
    search_slice,
)
from qrst.trees.tables import SubsetTable, subset_table, subsets, target_costs

Start = tuple[int, int]  # the vertices of the F-token and of the B-token


@dataclass(frozen=True, eq=False)
class PathCosts:
    """The ST tables, and the two-token game that is played over them."""

    normalized: NormalizedInstance
    trees: SubsetTable
    game: TwoTokenGame

    def path_arcs(self, tail: int, head: int, picked: int, limits: Limits) -> list[int]:
        return self.trees.with_target(head, limits).tree(tail, picked)

    def flip_arcs(self, start: Start, end: Start, picked: int, limits: Limits) -> list[int]:
        """Return the arcs of a cheapest two-token play, by following it backwards."""
        search, count = _new_search(self.game), self.normalized.vertex_count
        _run(self.game, search, start, limits)
        arcs, (f, b) = [], end
        while picked or (f, b) != start:
            before = int(search.via[picked, f * count + b])
            if before == BY_PICKING:
                _, last, tail, head = min(self._pickings(search, picked, f, b))
                arcs += self.path_arcs(tail, head, last, limits)
                picked, (f, b) = picked ^ last, (f, b) if tail == head else (b, f)
                continue
            old_f, old_b = divmod(before, count)
            if (old_f, old_b) == (b, f):
                arcs += self.path_arcs(b, f, 0, limits)
            else:
                tail, head = (old_f, f) if old_b == b else (b, old_b)
                arcs += self.normalized.arcs_between([tail], [head]).tolist()
            f, b = old_f, old_b
        return arcs

    def _pickings(
        self, search: DijkstraState, picked: int, f: int, b: int
    ) -> Iterator[tuple[float, int, int, int]]:
        """Yield (cost, terminals, tail, head) for each last move to (f, b) that picks up some."""
        count, game = self.normalized.vertex_count, self.game
        for last in filter(None, subsets(picked)):
            before = search.costs[picked ^ last]
            yield before[f * count + b] + game.trees[last, f], last, f, f
            yield before[f * count + b] + game.trees[last, b], last, b, b
            yield before[b * count + f] + game.paths[b, last, f], last, b, f


def compute_path_costs(normalized: NormalizedInstance, cutoff: float, limits: Limits) -> PathCosts:
    """Build the ST tables. Flip costs above `cutoff` may be overestimated."""
    trees = subset_table(normalized, normalized.terminals, limits)
    game = TwoTokenGame(
        outgoing=normalized.outgoing,
        incoming=normalized.incoming,
        arc_weights=normalized.arc_weights,
        vertex_weights=normalized.vertex_weights,
        trees=trees.costs,
        paths=target_costs(trees, range(normalized.vertex_count), limits),
        cutoff=float(cutoff),
    )
    return PathCosts(normalized, trees, game)


def flip_starts(normalized: NormalizedInstance) -> list[Start]:
    """Return the positions from which the two-token game is searched.

    Up to three roots, each MultipleFlip has both tokens on one root at its start or at its end.
    Played from its end with the tokens' roles exchanged, it traces the same two paths.
    """
    roots, vertices = normalized.roots, range(normalized.vertex_count)
    if len(roots) > 3:
        return [(f, b) for f in vertices for b in vertices]
    return [(root, root) for root in (roots if len(roots) == 3 else roots[:1])]


def compute_flip_costs(path_costs: PathCosts, starts: Sequence[Start], limits: Limits) -> Floats:
    """Return the cost of a MultipleFlip as [start, X, where F ends, where B ends]."""
    search, count = _new_search(path_costs.game), path_costs.normalized.vertex_count
    table = np.empty((len(starts), len(search.costs), count, count))
    for start, costs in zip(starts, table, strict=True):
        _run(path_costs.game, search._replace(costs=costs.reshape(len(costs), -1)), start, limits)
        entered = path_costs.normalized.vertex_weights.copy()
        entered[list(start)] = 0
        ends = np.add.outer(entered, entered)
        np.fill_diagonal(ends, entered)
        for layer in costs:
            limits.check()
            layer -= ends  # the labelling adds them back, so rounding is small beside its total
    return table


def _new_search(game: TwoTokenGame) -> DijkstraState:
    count = len(game.vertex_weights)
    shape, capacity = (len(game.trees), count * count), heap_capacity(count, len(game.arc_weights))
    return DijkstraState(
        costs=np.empty(shape),
        via=np.empty(shape, np.int32),
        keys=np.empty(capacity),
        items=np.empty(capacity, np.int32),
        progress=np.zeros(3, np.int64),
    )


def _run(game: TwoTokenGame, search: DijkstraState, start: Start, limits: Limits) -> None:
    search.progress[:] = 0
    while not search_slice(game, search, start[0] * len(game.vertex_weights) + start[1]):
        limits.check()
