"""The accelerated game with one F-token and one B-token, which gives a MultipleFlip's cost.

Either token may pick up terminals where it stands, and a flip may pick them up along its path.
The position with the tokens on vertices f and b has the number f * n + b. Dijkstra's algorithm runs
once for each subset of picked terminals, in increasing order, starting from the positions that a
move from a smaller subset reaches.
"""

from typing import NamedTuple

import numpy as np

from qrst.kernels.heap import pop, push
from qrst.kernels.jit import kernel, leaf
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Ints
from qrst.planar.parameters import PARAMETERS

BY_PICKING = -1  # in place of a predecessor: the last move picked up terminals
_SLICE = PARAMETERS.positions_per_slice


class TwoTokenGame(NamedTuple):
    outgoing: Adjacency
    incoming: Adjacency
    arc_weights: Floats  # float64[m]
    vertex_weights: Floats  # float64[n]
    trees: Floats  # float64[2^k, n]: ST(r, X)
    paths: Floats  # float64[n, 2^k, n]: ST(u, X ∪ {v}) as [u, X, v]
    cutoff: float  # positions that cost more are pruned


class DijkstraState(NamedTuple):
    costs: Floats  # float64[2^k, n n]
    via: Ints  # int32[2^k, n n]: the position before, with the same terminals, or BY_PICKING
    keys: Floats  # float64[heap_capacity]
    items: Ints  # int32[heap_capacity]
    progress: Ints  # int64[3]: the subset, its rows f that are seeded, and the heap's size


def heap_capacity(vertex_count: int, arc_count: int) -> int:
    return 2 * vertex_count * (vertex_count + arc_count) + 1


@kernel
def search_slice(game: TwoTokenGame, search: DijkstraState, start: int) -> bool:
    """Run one slice of the search from the position `start`. Return whether it is complete."""
    count = len(game.vertex_weights)
    picked, row, size = search.progress[0], search.progress[1], search.progress[2]
    work = 0
    while picked < len(search.costs) and work < _SLICE:
        if row < count:
            work += _pick_up(game, search.costs, picked, row)
            size = _queue_row(game, search, picked, row, start, size)
            row += 1
        elif size:
            size = _settle(game, search, picked, size)
            work += 1
        else:
            picked, row = picked + 1, 0
    search.progress[0], search.progress[1], search.progress[2] = picked, row, size
    return picked == len(search.costs)


@leaf
def _pick_up(game: TwoTokenGame, costs: Floats, picked: int, f: int) -> int:
    """Set each position (f, b) to its least cost by a move that picks up. Return the work done."""
    count = len(game.vertex_weights)
    row = costs[picked, f * count : (f + 1) * count]
    for b in range(count):
        row[b] = np.inf
    last, work = picked, count
    while last:
        before, trees = costs[picked ^ last], game.trees[last]
        for b in range(count):
            standing = before[f * count + b] + min(trees[f], trees[b])
            flipping = before[b * count + f] + game.paths[b, last, f]
            row[b] = min(row[b], standing, flipping)
        last, work = (last - 1) & picked, work + count // 16 + 1
    return work


@leaf
def _queue_row(
    game: TwoTokenGame, search: DijkstraState, picked: int, f: int, start: int, size: int
) -> int:
    count = len(game.vertex_weights)
    for position in range(f * count, (f + 1) * count):
        if picked == 0 and position == start:
            search.costs[picked, position] = 0.0
        search.via[picked, position] = BY_PICKING
        if search.costs[picked, position] <= game.cutoff:
            size = push(search.keys, search.items, size, search.costs[picked, position], position)
    return size


@leaf
def _settle(game: TwoTokenGame, search: DijkstraState, picked: int, size: int) -> int:
    """Make the moves (3-a), (3-b) and (4-a) without terminals from the cheapest queued position."""
    cost, position = search.keys[0], search.items[0]
    size = pop(search.keys, search.items, size)
    if cost > search.costs[picked, position]:
        return size
    count, ahead, behind = len(game.vertex_weights), game.outgoing, game.incoming
    f, b = position // count, position % count
    for slot in range(ahead.start[f], ahead.start[f + 1]):
        v = ahead.neighbour[slot]
        step = game.arc_weights[ahead.arc[slot]] + (0.0 if v == b else game.vertex_weights[v])
        size = _relax(game, search, picked, position, v * count + b, cost + step, size)
    for slot in range(behind.start[b], behind.start[b + 1]):
        u = behind.neighbour[slot]
        step = game.arc_weights[behind.arc[slot]] + (0.0 if u == f else game.vertex_weights[u])
        size = _relax(game, search, picked, position, f * count + u, cost + step, size)
    return _relax(game, search, picked, position, b * count + f, cost + game.paths[f, 0, b], size)


@leaf
def _relax(
    game: TwoTokenGame,
    search: DijkstraState,
    picked: int,
    before: int,
    after: int,
    cost: float,
    size: int,
) -> int:
    if cost >= search.costs[picked, after] or cost > game.cutoff:
        return size
    search.costs[picked, after], search.via[picked, after] = cost, before
    return push(search.keys, search.items, size, cost, after)
