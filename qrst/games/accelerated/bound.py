"""The A* heuristic of the accelerated game: a Lagrangian bound on the cost of finishing.

Each required path is a commodity, with a multiplier on every arc and vertex. Over all commodities
these add up to at most the weight. The rest of a play joins every token to r0, so under one
commodity's multipliers it costs at least the largest distance between r0 and a token of that
commodity's direction. The bound is the sum of those distances.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qrst.games.accelerated.states import ORIGIN, WAITING, WALKER, b_columns, f_columns
from qrst.games.rounding import relative_error
from qrst.games.tokens import EMPTY, holds
from qrst.kernels.jit import inlined, leaf
from qrst.model.arrays import Floats, Ints
from qrst.model.limits import Limits
from qrst.model.normalized import NormalizedInstance
from qrst.trees.tables import subset_table


class BoundTables(NamedTuple):
    """Distances under each commodity's multipliers, with those of both end vertices.

    Inward commodities lead to r0, and outward ones away from it.
    """

    to_root: Floats  # float64[n, inward]
    from_root: Floats  # float64[n, outward]
    to_waiting: Floats  # float64[2^|T|, outward]: the largest `from_root` in each D
    out_multipliers: Floats  # float64[n, outward]: of each vertex
    multiplier_sums: Floats  # float64[n]: of each vertex, over all commodities
    shrink: float  # just below 1: a computed distance times this is at most the true one


def bound_tables(
    normalized: NormalizedInstance,
    arc_multipliers: Floats,
    vertex_multipliers: Floats,
    limits: Limits,
) -> BoundTables:
    """The multipliers have a column for each of `normalized.pairs`, or none for the bound 0."""
    commodities = arc_multipliers.shape[1]
    inward_count = min(commodities, len(normalized.roots) - 1)
    arc_multipliers = _with_slack_shared(arc_multipliers, normalized.arc_weights)
    vertex_multipliers = _with_slack_shared(vertex_multipliers, normalized.vertex_weights)
    distances = vertex_multipliers.copy()
    for commodity in range(commodities):
        reweighted = replace(
            normalized,
            arc_weights=arc_multipliers[:, commodity].copy(),
            vertex_weights=vertex_multipliers[:, commodity].copy(),
        )
        paths = subset_table(
            reweighted, normalized.roots[:1], limits, inward=commodity >= inward_count
        )
        distances[:, commodity] += paths.costs[1]
    from_root = distances[:, inward_count:].copy()
    limits.reserve(16 * commodities << len(normalized.terminals))
    to_waiting = np.zeros((1, commodities - inward_count))
    for terminal in normalized.terminals:
        to_waiting = np.concatenate([to_waiting, np.maximum(to_waiting, from_root[terminal])])
    return BoundTables(
        to_root=distances[:, :inward_count].copy(),
        from_root=from_root,
        to_waiting=to_waiting,
        out_multipliers=vertex_multipliers[:, inward_count:].copy(),
        multiplier_sums=vertex_multipliers.sum(axis=1),
        shrink=1 - relative_error(normalized),
    )


def _with_slack_shared(multipliers: Floats, weights: Floats) -> Floats:
    """Share each weight's unused part equally among the commodities: distances can only rise."""
    spare = np.maximum(weights - multipliers.sum(axis=1, dtype=np.float64), 0)
    return multipliers + spare[:, None] / max(1, multipliers.shape[1])


def pickup_bounds(
    normalized: NormalizedInstance, bounds: BoundTables, trees: Floats, at: slice
) -> Floats:
    """Return, at [X, v], a bound on any solution with a tree from v to exactly X.

    Here v is strongly connected to the roots, and one of the vertices `at`.
    `trees` is the ST table; the rest of such a solution joins v to r0 both ways.
    """
    others, other_roots = list(normalized.roots[1:]), bounds.to_root.shape[1]
    if not other_roots:
        return trees[:, at]
    ends = [*others, *normalized.terminals]
    inward = np.maximum(bounds.to_root[at], bounds.to_root[others].diagonal())
    outward = np.maximum(bounds.from_root[at], bounds.from_root[ends].diagonal())
    rest = (inward.sum(axis=1) + outward[:, :other_roots].sum(axis=1))[None, :]
    for commodity in range(other_roots, len(ends)):
        rest = np.concatenate(
            [rest + outward[:, commodity], rest + bounds.from_root[at, commodity]]
        )
    return (rest + trees[:, at]) * bounds.shrink


@leaf
def remaining_cost(bounds: BoundTables, row: Ints) -> float:
    """Return a lower bound on the cost of finishing from the state `row`."""
    distances = _inward_cost(bounds, row) + _outward_cost(bounds, row)
    return max(0.0, distances * bounds.shrink - _already_paid(bounds, row))


@inlined
def _inward_cost(bounds: BoundTables, row: Ints) -> float:
    total, tokens = 0.0, row[f_columns(row)]
    for commodity in range(bounds.to_root.shape[1]):
        furthest = 0.0 if row[WALKER] == EMPTY else bounds.to_root[row[WALKER], commodity]
        for index in range(len(tokens)):
            if tokens[index] != EMPTY:
                furthest = max(furthest, bounds.to_root[tokens[index], commodity])
        total += furthest
    return total


@inlined
def _outward_cost(bounds: BoundTables, row: Ints) -> float:
    total, tokens = 0.0, row[b_columns(row)]
    for commodity in range(bounds.from_root.shape[1]):
        furthest = bounds.to_waiting[row[WAITING], commodity]
        for index in range(len(tokens)):
            if tokens[index] != EMPTY:
                furthest = max(furthest, bounds.from_root[tokens[index], commodity])
        if row[ORIGIN] != EMPTY:
            # The stretch from f to the walker is paid for, so it is a short cut from r0.
            to_origin = bounds.from_root[row[ORIGIN], commodity]
            onward = max(0.0, furthest * bounds.shrink - bounds.from_root[row[WALKER], commodity])
            short_cut = to_origin + bounds.out_multipliers[row[WALKER], commodity] + onward
            furthest = max(to_origin, min(furthest, short_cut))
        total += furthest
    return total


@inlined
def _already_paid(bounds: BoundTables, row: Ints) -> float:
    """Return the multipliers of the vertices under tokens, which the distances count."""
    total, forward, backward = 0.0, row[f_columns(row)], row[b_columns(row)]
    for index in range(len(forward)):
        if forward[index] != EMPTY:
            total += bounds.multiplier_sums[forward[index]]
        if backward[index] != EMPTY and not holds(forward, backward[index]):
            total += bounds.multiplier_sums[backward[index]]
    if row[ORIGIN] != EMPTY:
        total += bounds.multiplier_sums[row[ORIGIN]] + bounds.multiplier_sums[row[WALKER]]
    return total
