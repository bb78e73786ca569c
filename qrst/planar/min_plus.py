"""Joins two tables: a min-plus matrix product, with a subset convolution over the terminals."""

import numpy as np

from qrst.kernels.jit import kernel, leaf
from qrst.model.arrays import Floats
from qrst.planar.parameters import PARAMETERS

COMPLETE = -1
# Kernels can read only plain constants.
_SLICE = PARAMETERS.additions_per_slice
_ROWS, _COLUMNS = PARAMETERS.tile_rows, PARAMETERS.tile_columns


@kernel
def join_slice(left: Floats, right: Floats, weights: Floats, joined: Floats, tile: int) -> int:
    """Fill `joined` from tile number `tile` on. Return the next tile to fill, or `COMPLETE`.

    joined[X, a, i, j] = min of left[Y, a, i, s] + weights[s] + right[X − Y, a, s, j], over the
    subsets Y of X and all s.
    """
    subset_count, shared_count, row_count, column_count = joined.shape
    down, across = -(-row_count // _ROWS), -(-column_count // _COLUMNS)
    work = 0
    while tile < down * subset_count * across * shared_count:
        if work > _SLICE:
            return tile
        rest, top = tile // down, tile % down * _ROWS
        rest, picked = rest // subset_count, rest % subset_count
        shared, first = rest // across, rest % across * _COLUMNS
        bottom, last = min(top + _ROWS, row_count), min(first + _COLUMNS, column_count)
        for row in range(top, bottom):
            for column in range(first, last):
                joined[picked, shared, row, column] = np.inf
        part = picked + 1
        while part:
            part = (part - 1) & picked
            for row in range(top, bottom):
                best = joined[picked, shared, row, first:last]
                _min_plus_row(
                    best, left[part, shared, row], weights, right[picked ^ part, shared], first
                )
            work += (bottom - top) * (len(weights) + 4) * (last - first + 4)
        tile += 1
    return COMPLETE


@kernel
def match_slice(left: Floats, right: Floats, weights: Floats, joined: Floats, tile: int) -> int:
    """As `join_slice`, for two tables over the same symbols. The inner loop runs over a.

    joined[X, a] = min of left[Y, s, a] + weights[s] + right[X − Y, s, a].
    """
    subset_count, shared_count = joined.shape
    work = 0
    while tile // subset_count * _COLUMNS < shared_count:
        if work > _SLICE:
            return tile
        picked, first = tile % subset_count, tile // subset_count * _COLUMNS
        best, start = joined[picked, first : first + _COLUMNS], np.uint64(first)
        for a in range(len(best)):
            best[a] = np.inf
        part = picked + 1
        while part:
            part = (part - 1) & picked
            for s in range(len(weights)):
                firsts, weight, seconds = left[part, s], weights[s], right[picked ^ part, s]
                for a in range(len(best)):
                    shared = start + np.uint64(a)
                    best[a] = _minimum(best[a], firsts[shared] + weight + seconds[shared])
            work += len(weights) * (len(best) + 8)
        tile += 1
    return COMPLETE


@leaf
def _min_plus_row(
    best: Floats, firsts: Floats, weights: Floats, seconds: Floats, offset: int
) -> None:
    """best[j] = min(best[j], firsts[s] + weights[s] + seconds[s, offset + j]), four s at a time."""
    whole, start = len(firsts) & ~3, np.uint64(offset)  # unsigned, as a sign test stops vectorising
    for s in range(0, whole, 4):
        a, b = firsts[s] + weights[s], firsts[s + 1] + weights[s + 1]
        c, d = firsts[s + 2] + weights[s + 2], firsts[s + 3] + weights[s + 3]
        for j in range(len(best)):
            column = start + np.uint64(j)
            first_two = _minimum(a + seconds[s, column], b + seconds[s + 1, column])
            last_two = _minimum(c + seconds[s + 2, column], d + seconds[s + 3, column])
            best[j] = _minimum(best[j], _minimum(first_two, last_two))
    for s in range(whole, len(firsts)):
        a = firsts[s] + weights[s]
        for j in range(len(best)):
            best[j] = _minimum(best[j], a + seconds[s, start + np.uint64(j)])


@leaf
def _minimum(one: float, other: float) -> float:
    """Unlike `min`, this takes no care over NaN, and so becomes one vector instruction."""
    return one if one < other else other
