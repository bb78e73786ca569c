"""The moves of the accelerated game, one arc at a time, for the best-first search.

A flip is a walk that absorbs the tokens it meets, so the search can begin with ST(v, X) alone. Some
optimal play pays for each arc once (see `strategy`); steps that no such play makes are left out.
`moves` has the moves whole, as the paper states them.
"""

from typing import Any, NamedTuple

import numpy as np

from qrst.games.accelerated.bound import Prices, remaining_cost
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
from qrst.games.tokens import NOBODY, copy_row, holds, lift, place
from qrst.kernels.heap import pop
from qrst.kernels.jit import inlined, kernel, leaf
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Ints

COUNTS = ("configurations", "moves_3a", "moves_3b", "moves_4a", "moves_4b", "moves_5", "flip_steps")
CONFIGURATIONS, MOVES_3A, MOVES_3B, MOVES_4A, MOVES_4B, MOVES_5, FLIP_STEPS = range(len(COUNTS))
_WORK_PER_SLICE = 50_000
_DEPTH_BONUS = 2.0**-40  # among equal bounds, the state that is further along goes first


class Board(NamedTuple):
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
    most_steps: int  # out of any one state


class Game(NamedTuple):
    board: Board
    prices: Prices
    frontier: Frontier
    cutoff: float  # plays that must cost more are dropped
    scratch: Ints  # int32[3, width]
    counts: Ints  # int64[len(COUNTS)]


@kernel
def advance(game: Game) -> int:
    """Expand a slice of states. Return one that is ready for move (5), or NOBODY."""
    return _advance(game)  # a leaf, which spares counting references to thirty arrays a step


@leaf
def _advance(game: Game) -> int:
    frontier, sizes, root, work = game.frontier, game.frontier.sizes, game.board.root, 0
    while sizes[QUEUED] and frontier.keys[0] <= game.cutoff and work < _WORK_PER_SLICE:
        if max(sizes[STATES], sizes[QUEUED]) + game.board.most_steps > len(frontier.costs):
            break
        state, row = frontier.items[0], frontier.rows[frontier.items[0]]
        sizes[QUEUED] = pop(frontier.keys, frontier.items, sizes[QUEUED])
        work += 1
        if not frontier.is_open[state]:
            continue
        frontier.is_open[state] = False
        if row[ORIGIN] != NOBODY:
            work += _move_4(game, state, row)
            continue
        game.counts[CONFIGURATIONS] += 1
        if _is_home(row[f_columns(row)], root) and _is_home(row[b_columns(row)], root):
            game.counts[MOVES_5] += 1
            return state
        work += _expand(game, state, row)
    return NOBODY


@leaf
def _is_home(tokens: Ints, root: int) -> bool:
    return tokens[0] == root and (len(tokens) == 1 or tokens[1] == NOBODY)


@leaf
def _expand(game: Game, state: int, row: Ints) -> int:
    """Try the moves out of a configuration, and return how many steps that took."""
    board, ahead, behind = game.board, row[f_columns(row)], row[b_columns(row)]
    # A token that has used up the only arc by which another could join it need not wait, so
    # moving it first spares the search all other orders.
    for index in range(len(ahead)):
        u, v = ahead[index], behind[index]
        if _may_move(board, u) and _degree(board.incoming, u) == 1 and not holds(behind, u):
            return _move_3a(game, state, row, u)
        if _may_move(board, v) and _degree(board.outgoing, v) == 1 and not holds(ahead, v):
            return _move_3b(game, state, row, v)
    work = 0
    for index in range(len(ahead)):
        if _may_move(board, ahead[index]):
            work += _move_3a(game, state, row, ahead[index])
            _begin_flip(board, row, ahead[index], game.scratch[2])
            work += _move_4(game, state, game.scratch[2])
        if _may_move(board, behind[index]):
            work += _move_3b(game, state, row, behind[index])
    return work


@leaf
def _move_3a(game: Game, state: int, row: Ints, u: int) -> int:
    """(3-a): the F-token on u follows an arc (u, v)."""
    arcs, after = game.board.outgoing, game.scratch[0]
    for slot in range(arcs.start[u], arcs.start[u + 1]):
        v, arc = arcs.neighbour[slot], arcs.arc[slot]
        copy_row(row, after)
        lift(after[f_columns(after)], u)
        place(after[f_columns(after)], v)
        game.counts[MOVES_3A] += 1
        _reach(game, after, _step_cost(game.board, row, arc, v), state, arc)
    return _degree(arcs, u)


@leaf
def _move_3b(game: Game, state: int, row: Ints, v: int) -> int:
    """(3-b): the B-token on v picks up some terminals and goes back along an arc (u, v)."""
    board, arcs, after = game.board, game.board.incoming, game.scratch[0]
    for slot in range(arcs.start[v], arcs.start[v + 1]):
        u, arc = arcs.neighbour[slot], arcs.arc[slot]
        copy_row(row, after)
        lift(after[b_columns(after)], v)
        place(after[b_columns(after)], u)
        cost, waiting = _step_cost(board, row, arc, u), row[WAITING] & ~board.bits[u]
        for pickup in range(board.pickup_start[v], board.pickup_start[v + 1]):
            if board.pickups[pickup] & ~waiting == 0:
                after[WAITING] = waiting ^ board.pickups[pickup]
                game.counts[MOVES_3B] += 1
                _reach(game, after, cost + board.pickup_costs[pickup], state, arc)
    return _degree(arcs, v) * (board.pickup_start[v + 1] - board.pickup_start[v])


@leaf
def _begin_flip(board: Board, row: Ints, f: int, flip: Ints) -> None:
    copy_row(row, flip)
    lift(flip[f_columns(flip)], f)
    flip[MET_BACKWARD] = lift(flip[b_columns(flip)], f)
    flip[ORIGIN], flip[WALKER] = f, f
    flip[WAITING] &= ~board.bits[f]


@leaf
def _move_4(game: Game, state: int, flip: Ints) -> int:
    """(4-a) and (4-b): take the walk of a flip further."""
    if flip[MET_BACKWARD] or not len(game.board.leaps):
        return _walk(game, state, flip)
    return _leap(game, state, flip)


@leaf
def _walk(game: Game, state: int, flip: Ints) -> int:
    """Follow one arc, and pick up some terminals at its head."""
    board, arcs, after, work = game.board, game.board.outgoing, game.scratch[0], 0
    for slot in range(arcs.start[flip[WALKER]], arcs.start[flip[WALKER] + 1]):
        v, arc = arcs.neighbour[slot], arcs.arc[slot]
        if v == flip[ORIGIN] or not _may_move(board, v):
            continue
        on_backward = _absorb(flip, v, after)
        step, waiting = _step_cost(board, flip, arc, v), flip[WAITING] & ~board.bits[v]
        for pickup in range(board.pickup_start[v], board.pickup_start[v + 1]):
            work += 1
            if board.pickups[pickup] & ~waiting == 0:
                after[WAITING] = waiting ^ board.pickups[pickup]
                _go_on(
                    game, state, flip, after, on_backward, step + board.pickup_costs[pickup], arc
                )
    return work


@leaf
def _leap(game: Game, state: int, flip: Ints) -> int:
    """Go straight to the next token: no flip can end before it has met a B-token."""
    board, after, u, work = game.board, game.scratch[0], flip[WALKER], 0
    for column in range(FORWARD, len(flip)):
        v = flip[column]
        if not _may_move(board, v):
            continue
        on_backward = _absorb(flip, v, after)
        after[WAITING] = 0
        room = game.cutoff - game.frontier.costs[state] - remaining_cost(game.prices, after)
        waiting, leap = flip[WAITING] & ~board.bits[v], np.int32(~(u * len(board.leaps) + v))
        picked = waiting if board.leaps[v, u, 0] <= room else -1
        while picked >= 0:
            work += 1
            if board.leaps[v, u, picked] <= room:
                after[WAITING] = waiting ^ picked
                _go_on(game, state, flip, after, on_backward, board.leaps[v, u, picked], leap)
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
def _go_on(
    game: Game, state: int, flip: Ints, after: Ints, on_backward: bool, cost: float, arc: Any
) -> None:
    """A flip may end on a B-token (4-a) or, past one, at a pickup (4-b); or it may continue."""
    if on_backward or (after[MET_BACKWARD] and after[WAITING] != flip[WAITING]):
        game.counts[MOVES_4A if on_backward else MOVES_4B] += 1
        _end_flip(after, game.scratch[1])
        _reach(game, game.scratch[1], cost, state, arc)
    if after[WAITING] or after[b_columns(after)][0] != NOBODY:
        game.counts[FLIP_STEPS] += 1
        _reach(game, after, cost, state, arc)


@inlined
def _end_flip(flip: Ints, row: Ints) -> None:
    copy_row(flip, row)
    place(row[f_columns(row)], flip[WALKER])
    place(row[b_columns(row)], flip[ORIGIN])
    row[ORIGIN], row[WALKER], row[MET_BACKWARD] = NOBODY, NOBODY, 0


@inlined
def _step_cost(board: Board, row: Ints, arc: int, landing: int) -> float:
    occupied = holds(row[f_columns(row)], landing) or holds(row[b_columns(row)], landing)
    if occupied or row[WAITING] & board.bits[landing]:
        return board.arc_weights[arc]
    return board.arc_weights[arc] + board.vertex_weights[landing]


@leaf
def _reach(game: Game, row: Ints, step_cost: float, parent: int, arc: int) -> None:
    cost, remaining = game.frontier.costs[parent] + step_cost, remaining_cost(game.prices, row)
    bound = cost + (np.ceil(remaining) if game.board.integral else remaining)
    if bound <= game.cutoff and bound < np.inf:
        record(game.frontier, row, cost, bound - cost * _DEPTH_BONUS, parent, arc)


@inlined
def _may_move(board: Board, token: int) -> bool:
    return token >= 0 and token != board.root


@inlined
def _degree(arcs: Adjacency, vertex: int) -> int:
    return arcs.start[vertex + 1] - arcs.start[vertex]
