"""Turns a path in the game graph into moves, each with the subgraph that it pays for."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain, pairwise

import numpy as np

from qrst.game_graph.configurations import configuration
from qrst.game_graph.moves import KINDS, LEAVING, WITHIN, list_moves, room_for
from qrst.game_graph.rules import Rules, make_rules, smallest_game, workspace
from qrst.model.arrays import Floats
from qrst.model.limits import Limits
from qrst.model.move import Move
from qrst.model.normalized import NormalizedInstance
from qrst.trees.tables import SubsetTable, subset_table, subsets, target_costs

_Stretch = tuple[int, int, int]  # ST(u, X ∪ {v}) as (u, X, v)


def moves_along(
    normalized: NormalizedInstance,
    rules: Rules,
    table: SubsetTable,
    path: Sequence[int],
    limits: Limits,
) -> list[Move]:
    """Return the cheapest move from each configuration of `path` to the next."""
    return [_move(normalized, rules, table, *step, limits) for step in pairwise(path)]


def arc_ends(normalized: NormalizedInstance, arcs: Iterable[int]) -> tuple[tuple[int, int], ...]:
    """Return (tail, head) for each of `arcs`, once."""
    return tuple((int(normalized.tails[a]), int(normalized.heads[a])) for a in dict.fromkeys(arcs))


def warm_up() -> None:
    normalized, limits = smallest_game(), Limits()
    trees = target_costs(subset_table(normalized, (), limits), range(2), limits)
    rules = make_rules(normalized, 1, [0], trees)
    list_moves(rules, workspace(rules), room_for(rules.max_moves), 0, 1)


def _move(
    normalized: NormalizedInstance,
    rules: Rules,
    table: SubsetTable,
    source: int,
    target: int,
    limits: Limits,
) -> Move:
    ahead, behind, before = configuration(rules.placements, source)
    forward, backward, after = configuration(rules.placements, target)
    moves, side = room_for(rules.max_moves), WITHIN if before == after else LEAVING
    list_moves(rules, workspace(rules), moves, source, source + 1)
    rows = np.flatnonzero(moves.targets[side, : moves.sizes[side]] == target)
    row = rows[np.argmin(moves.costs[side, rows])]
    kind, (first, last) = KINDS[moves.kinds[side, row]], moves.ends[side, row].tolist()
    between = frozenset((ahead - forward | behind - backward) - {first, last})
    stretches = _cheapest_walk(rules.trees, first, between, last, before ^ after)
    trees = (table.with_target(v, limits).tree(u, picked) for u, picked, v in stretches)
    return Move(
        kind=kind,
        cost=float(moves.costs[side, row]),
        forward=tuple(sorted(forward)),
        backward=tuple(sorted(backward)),
        waiting=tuple(sorted(t for t in normalized.terminals if rules.bits[t] & after)),
        stops=(first,) if kind == "5" else (first, *(v for _, _, v in stretches)),
        arcs=((first, last),)
        if kind == "3-a"
        else arc_ends(normalized, chain.from_iterable(trees)),
    )


def _cheapest_walk(
    trees: Floats, first: int, between: frozenset[int], last: int, picked: int
) -> tuple[_Stretch, ...]:
    """Return the paper's φ and ψ for one flip; a single move is a walk of one stretch."""

    @cache
    def onward(u: int, stops: frozenset[int], left: int) -> tuple[float, tuple[_Stretch, ...]]:
        if not stops:
            return trees[u, left, last], ((u, left, last),)
        return min(
            (trees[u, share, v] + cost, ((u, share, v), *rest))
            for v in stops
            for share in subsets(left)
            for cost, rest in [onward(v, stops - {v}, left ^ share)]
        )

    return onward(first, between, picked)[1]
