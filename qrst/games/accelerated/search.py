"""Best-first search for a cheapest play of the accelerated game."""

import math
from collections.abc import Callable

import numpy as np

from qrst.games.accelerated.bound import BoundTables, bound_tables, pickup_bounds
from qrst.games.accelerated.moves import COUNTS, FLIP_STEPS, SearchContext, SearchGraph, advance
from qrst.games.accelerated.states import FORWARD, QUEUED, WAITING, Frontier, doubled, new_frontier
from qrst.games.parameters import PARAMETERS
from qrst.games.rounding import safe_bound, safe_cutoff
from qrst.games.tokens import EMPTY
from qrst.model.arrays import Floats, Ints
from qrst.model.limits import Limits
from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import SolveState
from qrst.trees.tables import SubsetTable, subset_table


def search(
    normalized: NormalizedInstance,
    solve_state: SolveState,
    *,
    arc_multipliers: Floats,
    vertex_multipliers: Floats,
    update_incumbent: Callable[[list[int]], object],
) -> None:
    """Search by A*, and pass each play's arcs to `update_incumbent`, until none meets the cutoff.

    `normalized` has two roots or more, and holds every solution that `solve_state` still needs.
    The multipliers are those of `bound_tables`.
    """

    def cutoff() -> float:
        return safe_cutoff(normalized, solve_state.cutoff)

    with solve_state.phase("tables"):
        table = subset_table(normalized, normalized.terminals, solve_state.limits)
        bounds = bound_tables(normalized, arc_multipliers, vertex_multipliers, solve_state.limits)
        graph = _search_graph(normalized, table, bounds, solve_state)
    frontier = _start(normalized, solve_state.limits)
    steps_until_leaps = _flip_steps_worth_a_table(normalized, solve_state.limits)
    while frontier.sizes[QUEUED] and frontier.keys[0] <= cutoff():
        lowest = safe_bound(normalized, float(frontier.keys[0]))
        solve_state.raise_bound(min(lowest, solve_state.cutoff))
        solve_state.limits.check()
        if steps_until_leaps <= 0 and not len(graph.leaps):
            with solve_state.phase("tables"):
                graph = _with_leaps(graph, table, frontier, solve_state.limits)
        with solve_state.phase("search"):
            while frontier.sizes.max() + graph.max_successors > len(frontier.costs):
                frontier = doubled(frontier, solve_state.limits)
            scratch = np.empty((3, frontier.rows.shape[1]), np.int32)
            counts = np.zeros(len(COUNTS), np.int64)
            goal = advance(SearchContext(graph, bounds, frontier, cutoff(), scratch, counts))
        solve_state.counts.update(dict(zip(COUNTS, counts.tolist(), strict=True)))
        steps_until_leaps -= counts[FLIP_STEPS]
        if goal != EMPTY:
            update_incumbent(_arcs_of_play(normalized, table, frontier, goal, solve_state.limits))


def _flip_steps_worth_a_table(normalized: NormalizedInstance, limits: Limits) -> float:
    """Return how many steps of flips take as long as tabulating ST for all pairs of vertices."""
    n, terminals = normalized.vertex_count, len(normalized.terminals)
    if 8 * n * n << terminals > min(PARAMETERS.max_leap_table_bytes, limits.bytes_left / 4):
        return math.inf
    joins = 3**terminals * n / PARAMETERS.table_joins_per_flip_step
    scans = 2**terminals * (n + normalized.arc_count) / PARAMETERS.table_arcs_per_flip_step
    return n * (joins + scans)


def _with_leaps(
    graph: SearchGraph, table: SubsetTable, frontier: Frontier, limits: Limits
) -> SearchGraph:
    subsets, count = table.costs.shape
    leaps = np.empty((count, count, subsets))
    for target in range(count):
        leaps[target] = table.with_target(target, limits).costs.T
    pairs_of_tokens = (frontier.rows.shape[1] - FORWARD) ** 2 // 2
    return graph._replace(
        leaps=leaps, max_successors=graph.max_successors + 2 * subsets * pairs_of_tokens
    )


def _search_graph(
    normalized: NormalizedInstance, table: SubsetTable, bounds: BoundTables, solve_state: SolveState
) -> SearchGraph:
    start, pickups, costs = _pickups(normalized, table, bounds, solve_state)
    choices = np.diff(start)
    steps = np.bincount(normalized.tails, 1 + 2 * choices[normalized.heads]).max()
    steps += np.bincount(normalized.heads, choices[normalized.heads]).max()
    return SearchGraph(
        outgoing=normalized.outgoing,
        incoming=normalized.incoming,
        arc_weights=normalized.arc_weights,
        vertex_weights=normalized.vertex_weights,
        bits=table.graph.bits,
        pickup_start=start,
        pickups=pickups,
        pickup_costs=costs,
        leaps=np.empty((0, 0, 0)),
        root=int(normalized.roots[0]),
        integral=normalized.integral,
        max_successors=int(steps) * (len(normalized.roots) - 1),
    )


def _pickups(
    normalized: NormalizedInstance, table: SubsetTable, bounds: BoundTables, solve_state: SolveState
) -> tuple[Ints, Ints, Floats]:
    """List for each vertex the sets of terminals that may hang from it in a cheaper solution."""
    counts, pickups, costs = [], [], []
    width, subsets = (
        1 + PARAMETERS.table_entries_per_slice // len(table.costs),
        np.arange(len(table.costs)),
    )
    cutoff = safe_cutoff(normalized, solve_state.cutoff)
    for first in range(0, normalized.vertex_count, width):
        solve_state.limits.check()
        at = slice(first, first + width)
        useful = cutoff >= pickup_bounds(normalized, bounds, table.costs, at).T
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
    frontier.rows[0] = [everything, EMPTY, EMPTY, 0, *others, *others]
    frontier.costs[0], frontier.is_open[0] = 0, True
    frontier.keys[0], frontier.items[0] = 0, 0
    frontier.sizes[:] = 1
    return doubled(frontier, limits)  # which enters it in the hash table


def _arcs_of_play(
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
