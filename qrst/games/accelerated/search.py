"""Best-first search for a cheapest play of the accelerated game."""

import math
from collections.abc import Callable

import numpy as np

from qrst.games.accelerated.bound import Prices, pickup_bounds, split_prices
from qrst.games.accelerated.moves import COUNTS, FLIP_STEPS, Board, Game, advance
from qrst.games.accelerated.states import FORWARD, QUEUED, WAITING, Frontier, doubled, new_frontier
from qrst.games.tokens import NOBODY
from qrst.model.arrays import Floats, Ints
from qrst.model.limits import Limits
from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import SolveState
from qrst.trees.tables import SubsetTable, subset_table

_ENTRIES_PER_SLICE = 2**20
_MAX_LEAP_BYTES = 2**30


def search(
    normalized: NormalizedInstance,
    arc_prices: Floats,
    vertex_prices: Floats,
    solve_state: SolveState,
    update_incumbent: Callable[[list[int]], object],
) -> None:
    """Pass `update_incumbent` the arcs that plays buy, until no play is within the cutoff.

    `normalized` has two roots or more, and holds every solution that `solve_state` still needs.
    """
    with solve_state.phase("tables"):
        table = subset_table(normalized, normalized.terminals, solve_state.limits)
        prices = split_prices(normalized, arc_prices, vertex_prices, solve_state.limits)
        board = _board(normalized, table, prices, solve_state)
    frontier = _start(normalized, solve_state.limits)
    patience = _flip_steps_worth_a_table(normalized, solve_state.limits)
    while frontier.sizes[QUEUED] and frontier.keys[0] <= solve_state.cutoff:
        solve_state.raise_bound(float(frontier.keys[0]))
        solve_state.limits.check()
        if patience <= 0 and not len(board.leaps):
            with solve_state.phase("tables"):
                board = _with_leaps(board, table, frontier, solve_state.limits)
        with solve_state.phase("search"):
            while frontier.sizes.max() + board.most_steps > len(frontier.costs):
                frontier = doubled(frontier, solve_state.limits)
            scratch = np.empty((3, frontier.rows.shape[1]), np.int32)
            counts = np.zeros(len(COUNTS), np.int64)
            home = advance(
                Game(board, prices, frontier, float(solve_state.cutoff), scratch, counts)
            )
        solve_state.counts.update(dict(zip(COUNTS, counts.tolist(), strict=True)))
        patience -= counts[FLIP_STEPS]
        if home != NOBODY:
            update_incumbent(_bought(normalized, table, frontier, home, solve_state.limits))


def _flip_steps_worth_a_table(normalized: NormalizedInstance, limits: Limits) -> float:
    """Return how many steps of flips take as long as tabulating ST for all pairs of vertices."""
    n, terminals = normalized.vertex_count, len(normalized.terminals)
    if 8 * n * n << terminals > min(_MAX_LEAP_BYTES, limits.bytes_left / 4):
        return math.inf
    return n * (3**terminals * n / 200 + 2**terminals * (n + normalized.arc_count) / 5)


def _with_leaps(board: Board, table: SubsetTable, frontier: Frontier, limits: Limits) -> Board:
    subsets, count = table.costs.shape
    leaps = np.empty((count, count, subsets))
    for target in range(count):
        leaps[target] = table.with_target(target, limits).costs.T
    pairs_of_tokens = (frontier.rows.shape[1] - FORWARD) ** 2 // 2
    return board._replace(leaps=leaps, most_steps=board.most_steps + 2 * subsets * pairs_of_tokens)


def _board(
    normalized: NormalizedInstance, table: SubsetTable, prices: Prices, solve_state: SolveState
) -> Board:
    start, pickups, costs = _pickups(normalized, table, prices, solve_state)
    choices = np.diff(start)
    steps = np.bincount(normalized.tails, 1 + 2 * choices[normalized.heads]).max()
    steps += np.bincount(normalized.heads, choices[normalized.heads]).max()
    return Board(
        normalized.outgoing,
        normalized.incoming,
        normalized.arc_weights,
        normalized.vertex_weights,
        table.graph.bits,
        start,
        pickups,
        costs,
        np.empty((0, 0, 0)),
        int(normalized.roots[0]),
        normalized.integral,
        int(steps) * (len(normalized.roots) - 1),
    )


def _pickups(
    normalized: NormalizedInstance, table: SubsetTable, prices: Prices, solve_state: SolveState
) -> tuple[Ints, Ints, Floats]:
    """List for each vertex the sets of terminals that may hang from it in a cheaper solution."""
    counts, pickups, costs = [], [], []
    width, subsets = 1 + _ENTRIES_PER_SLICE // len(table.costs), np.arange(len(table.costs))
    for first in range(0, normalized.vertex_count, width):
        solve_state.limits.check()
        at = slice(first, first + width)
        useful = solve_state.cutoff >= pickup_bounds(normalized, prices, table.costs, at).T
        useful &= np.isfinite(table.costs[:, at].T) & (subsets & table.graph.bits[at, None] == 0)
        useful[:, 0] = True
        counts.append(useful.sum(axis=1))
        pickups.append(np.nonzero(useful)[1])
        costs.append(table.costs[:, at].T[useful])
    solve_state.limits.reserve(16 * sum(map(len, pickups)))
    return np.concatenate([[0], *counts]).cumsum(), np.concatenate(pickups), np.concatenate(costs)


def _start(normalized: NormalizedInstance, limits: Limits) -> Frontier:
    """Return a frontier that holds (R', R', T)."""
    others = sorted(normalized.roots[1:], reverse=True)
    frontier = new_frontier(FORWARD + 2 * len(others), 512, limits)
    everything = (1 << len(normalized.terminals)) - 1
    frontier.rows[0] = [everything, NOBODY, NOBODY, 0, *others, *others]
    frontier.costs[0], frontier.is_open[0] = 0, True
    frontier.keys[0], frontier.items[0] = 0, 0
    frontier.sizes[:] = 1
    return doubled(frontier, limits)  # which enters it in the hash table


def _bought(
    normalized: NormalizedInstance,
    table: SubsetTable,
    frontier: Frontier,
    state: int,
    limits: Limits,
) -> list[int]:
    """Return the arcs of the play that leads to `state` and then makes move (5)."""
    waiting = frontier.rows[:, WAITING]
    arcs = table.tree(normalized.roots[0], int(waiting[state]))
    while state:
        parent, arc = int(frontier.parents[state]), int(frontier.arcs[state])
        picked = int(waiting[parent] ^ waiting[state])
        if arc < 0:
            u, v = divmod(~arc, normalized.vertex_count)
            arcs += table.with_target(v, limits).tree(u, picked)
        else:
            picked &= ~int(table.graph.bits[normalized.tails[arc]])
            arcs += [arc, *table.tree(int(normalized.heads[arc]), picked)]
        state = parent
    return arcs
