"""How the configurations of a game graph are split up, and what the graph needs to fit."""

from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from qrst.game_graph.parameters import PARAMETERS
from qrst.game_graph.rules import Shape
from qrst.model.normalized import NormalizedInstance
from qrst.trees.tables import table_bytes


class Partition(NamedTuple):
    """The configurations `first` to `last` - 1, which all have the same D."""

    waiting: int
    first: int
    last: int


def layer_groups(shape: Shape, waiting: int) -> list[list[Partition]]:
    """Split a layer into partitions, grouped so that one task can hold a group's WITHIN moves."""
    size = min(PARAMETERS.max_moves_per_task, max(PARAMETERS.min_moves_per_task, shape.moves // 16))
    # With no terminals one layer is the whole graph, which no task may hold.
    group_count = max(
        ceil(shape.layer_moves(0) / PARAMETERS.max_moves_per_task), 1 if shape.terminals else 2
    )
    each = ceil(shape.layer_moves(waiting.bit_count()) / (size * group_count))
    first, last = waiting * shape.layer_size, (waiting + 1) * shape.layer_size
    return [
        [Partition(waiting, *block) for block in _ranges(*group, each)]
        for group in _ranges(first, last, group_count)
    ]


def _ranges(first: int, last: int, count: int) -> list[tuple[int, int]]:
    count = min(count, last - first)
    return list(pairwise(first + (last - first) * index // count for index in range(count + 1)))


class Estimate(NamedTuple):
    configurations: int
    moves: int
    disk_bytes: int
    worker_bytes: int


def estimate(normalized: NormalizedInstance, tokens: int, queries: int = 1) -> Estimate:
    """Return upper estimates for the game graph with `tokens` tokens of each kind."""
    count, terminals = normalized.vertex_count, len(normalized.terminals)
    if tokens == 0:
        moves = 2**terminals
        return Estimate(
            moves, moves, 16 * moves, PARAMETERS.worker_base_bytes + table_bytes(count, terminals)
        )
    shape = Shape(count, normalized.arc_count, tokens, terminals)
    weights = np.concatenate([normalized.arc_weights, normalized.vertex_weights])
    per_move = 5 if normalized.integral and weights.max() < 2**16 else 11
    tables, distances = 24 * count**2 << terminals, 40 * queries * shape.configurations
    held = PARAMETERS.bytes_per_held_move * min(shape.layer_moves(0), PARAMETERS.max_moves_per_task)
    memory = PARAMETERS.worker_base_bytes + tables + distances + held
    return Estimate(shape.configurations, shape.moves, per_move * shape.moves, memory)
