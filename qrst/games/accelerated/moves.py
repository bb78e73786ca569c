"""The moves of the accelerated game, one arc at a time, for the best-first search.

In a flip, move (4), an F-token walks from its vertex f, absorbs the tokens that it meets, and
leaves a B-token on f. Taking that walk arc by arc needs only the table of ST(v, X). Once a table
for all pairs of vertices exists, the walker can instead leap straight to the next token.

Some optimal play pays for each arc once (see `plays/strategy.py`); steps that no such play makes
are left out. `game_graph/moves.py` has the moves whole, as the paper states them.
"""

from typing import Any, NamedTuple

import numpy as np

from qrst.games.accelerated.bound import BoundTables, remaining_cost
from qrst.games.accelerated.states import (
    FORWARD,
    MET_BACKWARD,
    ORIGIN,
    QUEUED,
    STATES,
    WAITING,
    WALKER,
    Frontier,
    b_columns,
    f_columns,
    record,
)
from qrst.games.parameters import PARAMETERS
from qrst.games.tokens import EMPTY, copy_row, holds, lift, place
from qrst.kernels.heap import pop
from qrst.kernels.jit import inlined, kernel, leaf
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Ints

_EXPANDED = ("configurations", "flip_states")
COUNTS = (*_EXPANDED, "moves_3a", "moves_3b", "moves_4a", "moves_4b", "moves_5", "flip_steps")
CONFIGURATIONS, FLIP_STATES, MOVES_3A, MOVES_3B, MOVES_4A, MOVES_4B, MOVES_5, FLIP_STEPS = range(8)
_WORK_PER_SLICE = PARAMETERS.accelerated_steps_per_slice
_DEPTH_BONUS = PARAMETERS.depth_bonus


class SearchGraph(NamedTuple):
    """The graph, and the costs of trees in it. A pickup is a set of terminals served at once."""

    outgoing: Adjacency
    incoming: Adjacency
    arc_weights: Floats  # float64[m]
    vertex_weights: Floats  # float64[n]
    bits: Ints  # int64[n]: each terminal's bit in D
    pickup_start: Ints  # int64[n + 1]: where each vertex's pickups begin; the first is empty
    pickups: Ints  # int64[]: the sets D' worth picking up
    pickup_costs: Floats  # float64[]: ST(v, D')
    leaps: Floats  # float64[n, n, 2^|T|]: ST(u, X ∪ {v}) at [v, u, X]; or empty
    root: int
    integral: bool
    max_successors: int  # out of any one state


class SearchContext(NamedTuple):
    """All that the kernels of one search read and write."""

    graph: SearchGraph
    bounds: BoundTables
    frontier: Frontier
    cutoff: float  # plays that must cost more are dropped
    scratch: Ints  # int32[3, width]
    counts: Ints  # int64[len(COUNTS)]


@kernel
def advance(context: SearchContext) -> int:
    """Expand a slice of states. Return one that is ready for move (5), or EMPTY."""
    return _advance(context)  # as a `leaf`, it does no reference counting on each step


@leaf
def _advance(context: SearchContext) -> int:
    frontier, sizes, root, work = context.frontier, context.frontier.sizes, context.graph.root, 0
    while sizes[QUEUED] and frontier.keys[0] <= context.cutoff and work < _WORK_PER_SLICE:
        if max(sizes[STATES], sizes[QUEUED]) + context.graph.max_successors > len(frontier.costs):
            break
        state, row = frontier.items[0], frontier.rows[frontier.items[0]]
        sizes[QUEUED] = pop(frontier.keys, frontier.items, sizes[QUEUED])
        work += 1
        if not frontier.is_open[state]:
            continue
        frontier.is_open[state] = False
        if row[ORIGIN] != EMPTY:
            context.counts[FLIP_STATES] += 1
            work += _move_4(context, state, row)
            continue
        context.counts[CONFIGURATIONS] += 1
        if _all_at_root(row[f_columns(row)], root) and _all_at_root(row[b_columns(row)], root):
            context.counts[MOVES_5] += 1
            return state
        work += _expand(context, state, row)
    return EMPTY


@leaf
def _all_at_root(tokens: Ints, root: int) -> bool:
    return tokens[0] == root and (len(tokens) == 1 or tokens[1] == EMPTY)


@leaf
def _expand(context: SearchContext, state: int, row: Ints) -> int:
    """Try the moves out of a configuration, and return how many steps that took."""
    graph, forward, backward = context.graph, row[f_columns(row)], row[b_columns(row)]
    # A token that has used up the only arc by which another could join it need not wait, so
    # moving it first spares the search all other orders.
    for index in range(len(forward)):
        u, v = forward[index], backward[index]
        if _may_move(graph, u) and _degree(graph.incoming, u) == 1 and not holds(backward, u):
            return _move_3a(context, state, row, u)
        if _may_move(graph, v) and _degree(graph.outgoing, v) == 1 and not holds(forward, v):
            return _move_3b(context, state, row, v)
    work = 0
    for index in range(len(forward)):
        if _may_move(graph, forward[index]):
            work += _move_3a(context, state, row, forward[index])
            _begin_flip(graph, row, forward[index], context.scratch[2])
            work += _move_4(context, state, context.scratch[2])
        if _may_move(graph, backward[index]):
            work += _move_3b(context, state, row, backward[index])
    return work


@leaf
def _move_3a(context: SearchContext, state: int, row: Ints, u: int) -> int:
    """(3-a): the F-token on u follows an arc (u, v)."""
    arcs, after = context.graph.outgoing, context.scratch[0]
    for slot in range(arcs.start[u], arcs.start[u + 1]):
        v, arc = arcs.neighbour[slot], arcs.arc[slot]
        copy_row(row, after)
        lift(after[f_columns(after)], u)
        place(after[f_columns(after)], v)
        context.counts[MOVES_3A] += 1
        _relax(context, after, _step_cost(context.graph, row, arc, v), state, arc)
    return _degree(arcs, u)


@leaf
def _move_3b(context: SearchContext, state: int, row: Ints, v: int) -> int:
    """(3-b): the B-token on v picks up some terminals and goes back along an arc (u, v)."""
    graph, arcs, after = context.graph, context.graph.incoming, context.scratch[0]
    for slot in range(arcs.start[v], arcs.start[v + 1]):
        u, arc = arcs.neighbour[slot], arcs.arc[slot]
        copy_row(row, after)
        lift(after[b_columns(after)], v)
        place(after[b_columns(after)], u)
        cost, waiting = _step_cost(graph, row, arc, u), row[WAITING] & ~graph.bits[u]
        for pickup in range(graph.pickup_start[v], graph.pickup_start[v + 1]):
            if graph.pickups[pickup] & ~waiting == 0:
                after[WAITING] = waiting ^ graph.pickups[pickup]
                context.counts[MOVES_3B] += 1
                _relax(context, after, cost + graph.pickup_costs[pickup], state, arc)
    return _degree(arcs, v) * (graph.pickup_start[v + 1] - graph.pickup_start[v])


@leaf
def _begin_flip(graph: SearchGraph, row: Ints, f: int, flip: Ints) -> None:
    copy_row(row, flip)
    lift(flip[f_columns(flip)], f)
    flip[MET_BACKWARD] = lift(flip[b_columns(flip)], f)
    flip[ORIGIN], flip[WALKER] = f, f
    flip[WAITING] &= ~graph.bits[f]


@leaf
def _move_4(context: SearchContext, state: int, flip: Ints) -> int:
    """(4-a) and (4-b): take the walk of a flip further."""
    if flip[MET_BACKWARD] or not len(context.graph.leaps):
        return _walk(context, state, flip)
    return _leap(context, state, flip)


@leaf
def _walk(context: SearchContext, state: int, flip: Ints) -> int:
    """Follow one arc, and pick up some terminals at its head."""
    graph, arcs, after, work = context.graph, context.graph.outgoing, context.scratch[0], 0
    for slot in range(arcs.start[flip[WALKER]], arcs.start[flip[WALKER] + 1]):
        v, arc = arcs.neighbour[slot], arcs.arc[slot]
        if v == flip[ORIGIN] or not _may_move(graph, v):
            continue
        on_backward = _absorb(flip, v, after)
        step, waiting = _step_cost(graph, flip, arc, v), flip[WAITING] & ~graph.bits[v]
        for pickup in range(graph.pickup_start[v], graph.pickup_start[v + 1]):
            work += 1
            if graph.pickups[pickup] & ~waiting == 0:
                after[WAITING] = waiting ^ graph.pickups[pickup]
                _end_or_continue_flip(
                    context, state, flip, after, on_backward, step + graph.pickup_costs[pickup], arc
                )
    return work


@leaf
def _leap(context: SearchContext, state: int, flip: Ints) -> int:
    """Go straight to the next token: no flip can end before it has met a B-token."""
    graph, after, u, work = context.graph, context.scratch[0], flip[WALKER], 0
    for column in range(FORWARD, len(flip)):
        v = flip[column]
        if not _may_move(graph, v):
            continue
        on_backward = _absorb(flip, v, after)
        after[WAITING] = 0
        room = (
            context.cutoff - context.frontier.costs[state] - remaining_cost(context.bounds, after)
        )
        waiting, leap = flip[WAITING] & ~graph.bits[v], np.int32(~(u * len(graph.leaps) + v))
        picked = waiting if graph.leaps[v, u, 0] <= room else -1
        while picked >= 0:
            work += 1
            if graph.leaps[v, u, picked] <= room:
                after[WAITING] = waiting ^ picked
                _end_or_continue_flip(
                    context, state, flip, after, on_backward, graph.leaps[v, u, picked], leap
                )
            picked = (picked - 1) & waiting if picked else -1
    return work


@inlined
def _absorb(flip: Ints, v: int, after: Ints) -> bool:
    """Set `after` to `flip` with the walker on v. Return whether a B-token was there."""
    copy_row(flip, after)
    lift(after[f_columns(after)], v)
    on_backward = lift(after[b_columns(after)], v)
    after[WALKER] = v
    after[MET_BACKWARD] |= on_backward
    return on_backward


@leaf
def _end_or_continue_flip(
    context: SearchContext,
    state: int,
    flip: Ints,
    after: Ints,
    on_backward: bool,
    cost: float,
    arc: Any,
) -> None:
    """A flip may end on a B-token (4-a) or, past one, at a pickup (4-b); or it may continue."""
    if on_backward or (after[MET_BACKWARD] and after[WAITING] != flip[WAITING]):
        context.counts[MOVES_4A if on_backward else MOVES_4B] += 1
        _end_flip(after, context.scratch[1])
        _relax(context, context.scratch[1], cost, state, arc)
    if after[WAITING] or after[b_columns(after)][0] != EMPTY:
        context.counts[FLIP_STEPS] += 1
        _relax(context, after, cost, state, arc)


@inlined
def _end_flip(flip: Ints, row: Ints) -> None:
    copy_row(flip, row)
    place(row[f_columns(row)], flip[WALKER])
    place(row[b_columns(row)], flip[ORIGIN])
    row[ORIGIN], row[WALKER], row[MET_BACKWARD] = EMPTY, EMPTY, 0


@inlined
def _step_cost(graph: SearchGraph, row: Ints, arc: int, landing: int) -> float:
    occupied = holds(row[f_columns(row)], landing) or holds(row[b_columns(row)], landing)
    if occupied or row[WAITING] & graph.bits[landing]:
        return graph.arc_weights[arc]
    return graph.arc_weights[arc] + graph.vertex_weights[landing]


@leaf
def _relax(context: SearchContext, row: Ints, step_cost: float, parent: int, arc: int) -> None:
    """Queue the successor `row` of the state `parent`, unless its bound exceeds the cutoff."""
    cost, remaining = (
        context.frontier.costs[parent] + step_cost,
        remaining_cost(context.bounds, row),
    )
    bound = cost + (np.ceil(remaining) if context.graph.integral else remaining)
    if bound <= context.cutoff and bound < np.inf:
        record(context.frontier, row, cost, bound - cost * _DEPTH_BONUS, parent, arc)


@inlined
def _may_move(graph: SearchGraph, token: int) -> bool:
    return token >= 0 and token != graph.root


@inlined
def _degree(arcs: Adjacency, vertex: int) -> int:
    return arcs.start[vertex + 1] - arcs.start[vertex]
