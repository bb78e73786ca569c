"""Numbers the configurations (F, B, D) of the game graph.

A placement is a set of 1 to q - 1 vertices. With P placements, (F, B, D) has the number
(D P + F) P + B.
The configurations of one D have consecutive numbers: they are a layer.
"""

from collections.abc import Iterable
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from qrst.games.tokens import EMPTY
from qrst.kernels.jit import inlined
from qrst.model.arrays import Ints


class Placements(NamedTuple):
    members: Ints  # int32[P, tokens], as in `tokens`
    steps: Ints  # int64[n, tokens]: at [v, i], what v adds to the number with i members below it


def placements(vertex_count: int, tokens: int) -> Placements:
    """Return all placements, by size and then in the combinatorial number system."""
    sizes, descending = range(1, tokens + 1), range(vertex_count - 1, -1, -1)
    members = [
        [*chosen, *[EMPTY] * (tokens - size)]
        for size in sizes
        for chosen in reversed(list(combinations(descending, size)))
    ]
    # Summed over a placement, the second term counts those that are smaller in size.
    steps = [
        [comb(vertex, size) + (comb(vertex_count, size - 1) if size > 1 else 0) for size in sizes]
        for vertex in range(vertex_count)
    ]
    return Placements(np.array(members, np.int32), np.array(steps, np.int64))


def placement_count(vertex_count: int, tokens: int) -> int:
    return sum(comb(vertex_count, size) for size in range(1, tokens + 1))


@inlined
def rank(steps: Ints, tokens: Ints) -> int:
    """Return the number of the placement `tokens`."""
    number, below = 0, 0
    for index in range(len(tokens) - 1, -1, -1):
        if tokens[index] != EMPTY:
            number += steps[tokens[index], below]
            below += 1
    return number


def number_of(placed: Placements, tokens: Iterable[int], waiting: int) -> int:
    """Return the number of (F, B, D) where F and B are both `tokens`, as when a play begins."""
    both = sum(int(placed.steps[vertex, below]) for below, vertex in enumerate(sorted(tokens)))
    return (waiting * len(placed.members) + both) * len(placed.members) + both


def configuration(placed: Placements, number: int) -> tuple[set[int], set[int], int]:
    """Return F, B and the subset D."""
    rest, behind = divmod(number, len(placed.members))
    waiting, ahead = divmod(rest, len(placed.members))
    forward, backward = (set(placed.members[row].tolist()) - {EMPTY} for row in (ahead, behind))
    return forward, backward, waiting
