"""The split-price bound on what it costs to finish the game from a state.

Each required path has a lane of prices, and the lanes together charge no arc or vertex more than
its weight. What is still to be bought joins every token to r0, so in each lane it costs at least
the largest distance between r0 and a token of the lane's direction.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qrst.games.accelerated.states import ORIGIN, WAITING, WALKER, b_columns, f_columns
from qrst.games.tokens import NOBODY, holds
from qrst.kernels.jit import inlined, leaf
from qrst.model.arrays import Floats, Ints
from qrst.model.limits import Limits
from qrst.model.normalized import NormalizedInstance
from qrst.trees.tables import subset_table

ROUNDING = 1e-12  # relative; more than the error of any sum of prices


class Prices(NamedTuple):
    """Distances count both ends. In-lanes lead to r0, out-lanes away from it."""

    to_root: Floats  # float64[n, in-lanes]
    from_root: Floats  # float64[n, out-lanes]
    to_waiting: Floats  # float64[2^|T|, out-lanes]: the largest `from_root` in each D
    out_prices: Floats  # float64[n, out-lanes]: of each vertex
    all_prices: Floats  # float64[n]: of each vertex, over all lanes


def split_prices(
    normalized: NormalizedInstance, arc_prices: Floats, vertex_prices: Floats, limits: Limits
) -> Prices:
    """Tabulate the bound for a split with a lane for each of `normalized.pairs`, or with none."""
    lanes = arc_prices.shape[1]
    in_lanes = min(lanes, len(normalized.roots) - 1)
    arc_prices = _topped_up(arc_prices, normalized.arc_weights)
    vertex_prices = _topped_up(vertex_prices, normalized.vertex_weights)
    distances = vertex_prices.copy()
    for lane in range(lanes):
        priced = replace(
            normalized,
            arc_weights=arc_prices[:, lane].copy(),
            vertex_weights=vertex_prices[:, lane].copy(),
        )
        paths = subset_table(priced, normalized.roots[:1], limits, inward=lane >= in_lanes)
        distances[:, lane] += paths.costs[1]
    from_root = distances[:, in_lanes:].copy()
    limits.reserve(16 * lanes << len(normalized.terminals))
    to_waiting = np.zeros((1, lanes - in_lanes))
    for terminal in normalized.terminals:
        to_waiting = np.concatenate([to_waiting, np.maximum(to_waiting, from_root[terminal])])
    return Prices(
        distances[:, :in_lanes].copy(),
        from_root,
        to_waiting,
        vertex_prices[:, in_lanes:].copy(),
        vertex_prices.sum(axis=1),
    )


def _topped_up(prices: Floats, weights: Floats) -> Floats:
    """Share out what the split leaves of each weight; no distance falls by it."""
    spare = np.maximum(weights - prices.sum(axis=1, dtype=np.float64), 0)
    return prices + spare[:, None] / max(1, prices.shape[1])


def pickup_bounds(
    normalized: NormalizedInstance, prices: Prices, trees: Floats, at: slice
) -> Floats:
    """Return, at [X, v], a bound on any solution in which exactly X hangs from the core at v.

    Only the vertices `at` are covered. `trees` is the ST table; the rest of such a solution joins v
    to r0 both ways.
    """
    others, root_lanes = list(normalized.roots[1:]), prices.to_root.shape[1]
    if not root_lanes:
        return trees[:, at]
    ends = [*others, *normalized.terminals]
    inward = np.maximum(prices.to_root[at], prices.to_root[others].diagonal())
    outward = np.maximum(prices.from_root[at], prices.from_root[ends].diagonal())
    rest = (inward.sum(axis=1) + outward[:, :root_lanes].sum(axis=1))[None, :]
    for lane in range(root_lanes, len(ends)):
        rest = np.concatenate([rest + outward[:, lane], rest + prices.from_root[at, lane]])
    return (rest + trees[:, at]) * (1 - ROUNDING)


@leaf
def remaining_cost(prices: Prices, row: Ints) -> float:
    """Return a lower bound on the cost of finishing from the state `row`."""
    lanes = _inward_cost(prices, row) + _outward_cost(prices, row)
    return max(0.0, lanes * (1 - ROUNDING) - _already_paid(prices, row))


@inlined
def _inward_cost(prices: Prices, row: Ints) -> float:
    total, tokens = 0.0, row[f_columns(row)]
    for lane in range(prices.to_root.shape[1]):
        furthest = 0.0 if row[WALKER] == NOBODY else prices.to_root[row[WALKER], lane]
        for index in range(len(tokens)):
            if tokens[index] != NOBODY:
                furthest = max(furthest, prices.to_root[tokens[index], lane])
        total += furthest
    return total


@inlined
def _outward_cost(prices: Prices, row: Ints) -> float:
    total, tokens = 0.0, row[b_columns(row)]
    for lane in range(prices.from_root.shape[1]):
        furthest = prices.to_waiting[row[WAITING], lane]
        for index in range(len(tokens)):
            if tokens[index] != NOBODY:
                furthest = max(furthest, prices.from_root[tokens[index], lane])
        if row[ORIGIN] != NOBODY:
            # The stretch from f to the walker is paid for, so it is a short cut from r0.
            to_origin = prices.from_root[row[ORIGIN], lane]
            onward = max(0.0, furthest - prices.from_root[row[WALKER], lane])
            short_cut = to_origin + prices.out_prices[row[WALKER], lane] + onward
            furthest = max(to_origin, min(furthest, short_cut))
        total += furthest
    return total


@inlined
def _already_paid(prices: Prices, row: Ints) -> float:
    """Return the prices of the vertices under tokens, which the distances count."""
    total, ahead, behind = 0.0, row[f_columns(row)], row[b_columns(row)]
    for index in range(len(ahead)):
        if ahead[index] != NOBODY:
            total += prices.all_prices[ahead[index]]
        if behind[index] != NOBODY and not holds(ahead, behind[index]):
            total += prices.all_prices[behind[index]]
    if row[ORIGIN] != NOBODY:
        total += prices.all_prices[row[ORIGIN]] + prices.all_prices[row[WALKER]]
    return total
