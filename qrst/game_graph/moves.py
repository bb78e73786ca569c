"""The moves (3-a) to (5) of section 3.2, whole, as arcs of the game graph.

Two things differ from the paper's text: (4-a) needs b ≠ f, and (4-b) ends its walk with an extra
stop v outside F' ∪ B'. Moves of infinite cost are left out.
"""

from typing import NamedTuple

import numpy as np

from qrst.game_graph.configurations import rank
from qrst.game_graph.held_karp import fill_held_karp, fill_landings
from qrst.game_graph.rules import Rules, Workspace
from qrst.games.tokens import EMPTY, copy_row, holds, lift, place
from qrst.kernels.jit import inlined, kernel, leaf
from qrst.model.arrays import Floats, Ints

KINDS = ("3-a", "3-b", "4-a", "4-b", "5")
KIND_3A, KIND_3B, KIND_4A, KIND_4B, KIND_5 = range(len(KINDS))
WITHIN, LEAVING = 0, 1  # moves that keep D, and moves that shrink it


class Moves(NamedTuple):
    """Room for the moves of some configurations; row WITHIN and row LEAVING fill separately."""

    sizes: Ints  # int64[2]
    sources: Ints  # int64[2, room]
    targets: Ints  # int64[2, room]
    kinds: Ints  # int8[2, room]
    costs: Floats  # float64[2, room]
    ends: Ints  # int32[2, room, 2]: a single move's arc, or where a flip begins and ends


class _Position(NamedTuple):
    number: int
    forward: Ints
    backward: Ints
    waiting: int
    placement_count: int


def room_for(count: int) -> Moves:
    shape = 2, count
    return Moves(
        sizes=np.zeros(2, np.int64),
        sources=np.empty(shape, np.int64),
        targets=np.empty(shape, np.int64),
        kinds=np.empty(shape, np.int8),
        costs=np.empty(shape),
        ends=np.empty((*shape, 2), np.int32),
    )


@kernel
def list_moves(rules: Rules, work: Workspace, moves: Moves, first: int, last: int) -> int:
    """Fill `moves` from the configurations `first` to `last` - 1; return the first left out."""
    return _list_moves(rules, work, moves, first, last)


@leaf
def _list_moves(rules: Rules, work: Workspace, moves: Moves, number: int, last: int) -> int:
    members = rules.placements.members
    moves.sizes[WITHIN], moves.sizes[LEAVING] = 0, 0
    while number < last and (
        moves.sizes[WITHIN] + moves.sizes[LEAVING] + rules.max_moves <= moves.costs.shape[1]
    ):
        rest, behind = divmod(number, len(members))
        waiting, ahead = divmod(rest, len(members))
        here = _Position(number, members[ahead], members[behind], waiting, len(members))
        move_3a(rules, work, here, moves)
        move_3b(rules, work, here, moves)
        _flips(rules, work, here, moves)
        move_5(rules, here, moves)
        number += 1
    return number


@inlined
def move_3a(rules: Rules, work: Workspace, here: _Position, moves: Moves) -> None:
    """(F, B, D) to (F - u + v, B, D) along an arc (u, v)."""
    arcs, backward = rules.outgoing, rank(rules.placements.steps, here.backward)
    for index in range(_count(here.forward)):
        u = here.forward[index]
        for slot in range(arcs.start[u], arcs.start[u + 1]):
            v = arcs.neighbour[slot]
            forward = _moved(rules, work, here.forward, 1 << index, v)
            cost = rules.arc_weights[arcs.arc[slot]] + _entry_cost(rules, here, v)
            _add(moves, here, KIND_3A, forward, backward, here.waiting, cost, u, v)


@inlined
def move_3b(rules: Rules, work: Workspace, here: _Position, moves: Moves) -> None:
    """(F, B, D) to (F, B - v + u, D - D' - u) against an arc (u, v), for ST(u, D' + v)."""
    arcs, forward = rules.incoming, rank(rules.placements.steps, here.forward)
    for index in range(_count(here.backward)):
        v = here.backward[index]
        for slot in range(arcs.start[v], arcs.start[v + 1]):
            u = arcs.neighbour[slot]
            backward = _moved(rules, work, here.backward, 1 << index, u)
            entry, picked = _entry_cost(rules, here, u), here.waiting
            while picked >= 0:
                waiting = here.waiting & ~(picked | rules.bits[u])
                cost = rules.trees[u, picked, v] + entry
                _add(moves, here, KIND_3B, forward, backward, waiting, cost, u, v)
                picked = (picked - 1) & here.waiting if picked else -1


class _Flip(NamedTuple):
    """A choice of f, F' and B'. The sets are bit masks over `here.forward` and `here.backward`."""

    f: int  # its index in F, and among the stops
    from_forward: int
    from_backward: int
    visited: int  # F' ∪ B', as a bit mask over the stops
    backward: int  # the placement B - B' + f


@inlined
def _flips(rules: Rules, work: Workspace, here: _Position, moves: Moves) -> None:
    """Price all flips with one Held–Karp table, then list them for each f, F' and B'."""
    ahead, behind = _count(here.forward), _count(here.backward)
    stop_count = _list_stops(work, here)
    fill_held_karp(rules.trees, work, stop_count, ahead, here.waiting)
    for from_backward in range(1, 1 << behind):
        backward_stops = 0
        for index in range(behind):
            backward_stops |= (from_backward >> index & 1) << work.backward_stops[index]
        for f in range(ahead):
            backward = _moved(rules, work, here.backward, from_backward, here.forward[f])
            for from_forward in range(1, 1 << ahead):
                if from_forward >> f & 1:
                    visited = from_forward | backward_stops
                    flip = _Flip(f, from_forward, from_backward, visited, backward)
                    move_4a(rules, work, here, flip, moves)
                    move_4b(rules, work, here, flip, moves)


@inlined
def move_4a(rules: Rules, work: Workspace, here: _Position, flip: _Flip, moves: Moves) -> None:
    """(F, B, D) to (F - F' + b, B - B' + f, D - D' - f), for a walk from f through F' ∪ B' to b."""
    f = here.forward[flip.f]
    for index in range(len(here.backward)):
        b = here.backward[index]
        if not flip.from_backward >> index & 1 or b == f:
            continue
        forward, picked = _moved(rules, work, here.forward, flip.from_forward, b), here.waiting
        while picked >= 0:
            waiting = here.waiting & ~(picked | rules.bits[f])
            cost = work.walks[flip.f, flip.visited, work.backward_stops[index], picked]
            _add(moves, here, KIND_4A, forward, flip.backward, waiting, cost, f, b)
            picked = (picked - 1) & here.waiting if picked else -1


@leaf
def move_4b(rules: Rules, work: Workspace, here: _Position, flip: _Flip, moves: Moves) -> None:
    """(F, B, D) to (F - F' + v, B - B' + f, D - D' - f): as (4-a), but on to any v outside B."""
    if not here.waiting:
        return
    for v in range(len(rules.bits)):
        work.forward_after[v] = _moved(rules, work, here.forward, flip.from_forward, v)
        work.entry_costs[v] = np.inf if holds(here.backward, v) else _entry_cost(rules, here, v)
    for index in range(len(here.forward)):
        if flip.from_forward >> index & 1:
            work.entry_costs[here.forward[index]] = np.inf
    f, picked = here.forward[flip.f], here.waiting
    while picked:
        fill_landings(rules.trees, work, flip.f, flip.visited, picked)
        waiting = here.waiting & ~(picked | rules.bits[f])
        for v in range(len(rules.bits)):
            cost = work.landings[v] + work.entry_costs[v]
            _add(moves, here, KIND_4B, work.forward_after[v], flip.backward, waiting, cost, f, v)
        picked = (picked - 1) & here.waiting


@inlined
def move_5(rules: Rules, here: _Position, moves: Moves) -> None:
    """({r0}, {r0}, D) to ({r0}, {r0}, ∅), for ST(r0, D)."""
    root = here.forward[0]
    alone = _count(here.forward) == _count(here.backward) == 1 and here.backward[0] == root
    if alone and rules.is_goal_root[root] and here.waiting:
        home, cost = (
            rank(rules.placements.steps, here.forward),
            rules.trees[root, here.waiting, root],
        )
        _add(moves, here, KIND_5, home, home, 0, cost, root, root)


@inlined
def _list_stops(work: Workspace, here: _Position) -> int:
    """List the distinct vertices of F ∪ B, those of F first, and return their number."""
    count = _count(here.forward)
    copy_row(here.forward, work.stops)
    for index in range(_count(here.backward)):
        work.stops[count], stop = here.backward[index], 0
        while work.stops[stop] != here.backward[index]:
            stop += 1
        work.backward_stops[index] = stop
        count = max(count, stop + 1)
    return count


@inlined
def _count(tokens: Ints) -> int:
    count = 0
    for index in range(len(tokens)):
        count += tokens[index] != EMPTY
    return count


@inlined
def _moved(rules: Rules, work: Workspace, tokens: Ints, chosen: int, vertex: int) -> int:
    """Return the placement in which the `chosen` of `tokens` have gone to `vertex`."""
    copy_row(tokens, work.tokens)
    for index in range(len(tokens)):
        if chosen >> index & 1:
            lift(work.tokens, tokens[index])
    place(work.tokens, vertex)
    return rank(rules.placements.steps, work.tokens)


@inlined
def _entry_cost(rules: Rules, here: _Position, vertex: int) -> float:
    occupied = holds(here.forward, vertex) or holds(here.backward, vertex)
    return 0.0 if occupied or here.waiting & rules.bits[vertex] else rules.vertex_weights[vertex]


@inlined
def _add(
    moves: Moves,
    here: _Position,
    kind: int,
    forward: int,
    backward: int,
    waiting: int,
    cost: float,
    first: int,
    last: int,
) -> None:
    if cost < np.inf:
        side = WITHIN if waiting == here.waiting else LEAVING
        row, count = moves.sizes[side], here.placement_count
        moves.sources[side, row] = here.number
        moves.targets[side, row] = (waiting * count + forward) * count + backward
        moves.kinds[side, row], moves.costs[side, row] = kind, cost
        moves.ends[side, row, 0], moves.ends[side, row, 1] = first, last
        moves.sizes[side] = row + 1
