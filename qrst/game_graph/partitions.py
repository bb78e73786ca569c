"""How the configurations of a game graph are split up, and what the graph needs to fit."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qrst.game_graph.rules import Shape
from qrst.model.normalized import NormalizedInstance
from qrst.trees.tables import table_bytes

MAX_MOVES = 4_000_000  # in a partition, and among the moves that one task holds to search a layer
MIN_MOVES = 250_000  # a smaller partition would cost more to schedule than to list
_WORKER_BYTES = 350 * 2**20  # the libraries, and a batch of moves
_BYTES_PER_HELD_MOVE = 100


class Partition(NamedTuple):
    """The configurations `first` to `last` - 1, which all have the same D."""

    waiting: int
    first: int
    last: int


def layer_groups(shape: Shape, waiting: int) -> list[list[Partition]]:
    """Split a layer into partitions, grouped so that one task can hold a group's WITHIN moves."""
    size = min(MAX_MOVES, max(MIN_MOVES, shape.moves // 16))
    # With no terminals one layer is the whole graph, which no task may hold.
    group_count = max(-(-shape.layer_moves(0) // MAX_MOVES), 1 if shape.terminals else 2)
    each = -(-shape.layer_moves(waiting.bit_count()) // (size * group_count))
    first, last = waiting * shape.layer_size, (waiting + 1) * shape.layer_size
    return [
        [Partition(waiting, *run) for run in _runs(*group, each)]
        for group in _runs(first, last, group_count)
    ]


def _runs(first: int, last: int, count: int) -> list[tuple[int, int]]:
    count = min(count, last - first)
    return list(pairwise(first + (last - first) * index // count for index in range(count + 1)))


class Estimate(NamedTuple):
    configurations: int
    moves: int
    disk_bytes: int
    worker_bytes: int


def estimate(normalized: NormalizedInstance, tokens: int, searches: int = 1) -> Estimate:
    """Return upper estimates for the game graph with `tokens` tokens of each kind."""
    count, terminals = normalized.vertex_count, len(normalized.terminals)
    if tokens == 0:
        moves = 2**terminals
        return Estimate(moves, moves, 16 * moves, _WORKER_BYTES + table_bytes(count, terminals))
    shape = Shape(count, normalized.arc_count, tokens, terminals)
    weights = np.concatenate([normalized.arc_weights, normalized.vertex_weights])
    per_move = 5 if normalized.integral and weights.max() < 2**16 else 11
    tables, distances = 24 * count**2 << terminals, 40 * searches * shape.configurations
    held = _BYTES_PER_HELD_MOVE * min(shape.layer_moves(0), MAX_MOVES)
    memory = _WORKER_BYTES + tables + distances + held
    return Estimate(shape.configurations, shape.moves, per_move * shape.moves, memory)
