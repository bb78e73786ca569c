"""Kernels that connect an orphan to its tree by a shortest path, with the solution's arcs free."""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.heuristics.forest import (
    ADD,
    NONE,
    Forest,
    Workspace,
    end_move,
    in_tree,
    new_stamp,
    other_end,
    pin,
    prune,
    set_parent,
    slots_of,
)
from qrst.kernels.heap import pop, push
from qrst.kernels.jit import inlined, kernel, leaf
from qrst.model.arrays import Floats, Index, Ints

# Where a search ends, unless it is given an orphan: then at any vertex of the tree not below that.
ANYWHERE, ROOTED, NOWHERE = np.int64(-1), np.int64(-2), np.int64(-3)

_SCANS_PER_VERTEX = 5  # what a turn of the heap costs
_REFUND = 0.9  # of an arc that a path turns round; less than all, as the host may fail to follow


class Costs(NamedTuple):
    arcs: Floats  # float64[m]
    vertices: Floats  # float64[n]


@kernel
def add_leaves(forest: Forest, work: Workspace, leaves: Ints, pause: int) -> int:
    """Connect `leaves`, rows of a tree and a vertex, until scan `pause`. Returns how many are done,
    or NONE if one has no path."""
    status = forest.status
    for done in range(len(leaves)):
        tree, vertex = leaves[done, 0], leaves[done, 1]
        if status["scans"] > pause:
            return done
        if not in_tree(forest.nodes[vertex, tree]):
            begin_search(forest)
            add_start(forest, work, vertex, 0.0, NONE)
            goal = search(forest, work, tree, forest.trees[tree]["side"], ANYWHERE, np.inf)
            if goal < 0:
                return done if status["scans"] > status["last_scan"] else -1
            attach(forest, work, tree, goal)
            end_move(forest, np.False_)
        pin(forest, tree, vertex, ADD)
    return len(leaves)


@inlined
def begin_search(forest: Forest) -> None:
    new_stamp(forest.status)
    forest.status["reached"] = forest.status["queued"] = 0


@inlined
def add_start(forest: Forest, work: Workspace, vertex: Index, distance: float, via: Index) -> None:
    """Give `vertex` a label that the search will not change."""
    status, label = forest.status, forest.vertices[vertex]
    label["seen"], label["distance"], label["via"] = status["stamp"] + 1, distance, via
    work.reached[status["reached"]] = vertex
    status["reached"] += 1
    status["queued"] = push(work.keys, work.items, status["queued"], distance, vertex)


@leaf
def search(
    forest: Forest, work: Workspace, tree: Index, side: Index, until: Index, limit: float
) -> int:
    """Dijkstra's algorithm over the arcs of `side`, to the nearest vertex that `until` allows.

    Returns that goal, with its distance in `status.found`; NONE if none is nearer than `limit`.
    """
    status, vertices, arcs = forest.status, forest.vertices, forest.arcs
    stamp, salt, size, goal = status["stamp"], status["salt"], status["queued"], NONE
    noise, reuse, banned = status["noise"] / 255, status["reuse"], status["banned"]
    neighbour: Index
    while size > 0 and work.keys[0] < limit:
        here, vertex = work.keys[0], np.int64(work.items[0])
        size = pop(work.keys, work.items, size)
        label = vertices[vertex]
        if here > label["distance"] or here + still_to_pay(forest, vertex, side) >= limit:
            continue
        first, end = slots_of(label, side)
        count, in_solution = end - first, label["degree"] > 0
        status["scans"] += count + _SCANS_PER_VERTEX
        if status["scans"] > status["last_scan"]:
            return NONE
        reversible = _reversible_arc(forest, vertex) if status["host"] >= 0 else NONE
        turn = (salt & 255) * count >> 8  # where the scan starts decides ties
        for step in range(turn, turn + count):
            slot = first + (step if step < count else step - count)
            arc, neighbour = work.slots[slot]["arc"], np.int64(work.slots[slot]["neighbour"])
            label = vertices[neighbour]
            price = work.slots[slot]["price"]
            if in_solution and arcs[arc]["use"] > 0:
                price *= reuse
            elif arc == reversible:
                price = max(0.0, price - _REFUND * arcs[arcs[arc]["twin"]]["cost"])
            price += label["price"] * (reuse if label["degree"] > 0 else 1.0)
            there = here + price * (1 - noise * (arc * salt >> 23 & 255))
            if not there < limit or arc == banned:
                continue
            if label["seen"] < stamp:
                work.reached[status["reached"]] = neighbour
                status["reached"] += 1
            elif label["seen"] > stamp or there >= label["distance"]:
                continue
            label["seen"], label["distance"], label["via"] = stamp, there, arc
            if label["degree"] + label["pins"] > 0 and is_goal(forest, tree, neighbour, until):
                goal, limit = neighbour, there
            elif there + still_to_pay(forest, neighbour, side) < limit:
                size = push(work.keys, work.items, size, there, neighbour)
    status["found"] = limit
    return goal


@inlined
def still_to_pay(forest: Forest, vertex: Index, side: Index) -> float:
    """The least that the next arc costs. On dense graphs this spares a search its last layer."""
    label = forest.vertices[vertex]
    if label["degree"] > 0 or not forest.status["foresight"]:
        return 0.0
    return float(label["cheapest_out"] if side else label["cheapest_in"])


@inlined
def _reversible_arc(forest: Forest, vertex: Index) -> int:
    """The arc against the host tree at `vertex`, if the host could take it in place of its own."""
    if forest.vertices[vertex]["degree"] == 0:
        return NONE
    parent = forest.nodes[vertex, forest.status["host"]]["parent"]
    if parent < 0 or forest.arcs[parent]["use"] > 1:
        return NONE
    if forest.notes[vertex]["feeds"] == forest.status["stamp"]:
        return NONE
    return forest.arcs[parent]["twin"]


@inlined
def is_goal(forest: Forest, tree: Index, vertex: Index, until: Index) -> bool:
    if until == NOWHERE or not in_tree(forest.nodes[vertex, tree]):
        return False
    if until == ANYWHERE:
        return True
    top = _climb(forest, tree, vertex)
    return top == forest.trees[tree]["root"] if until == ROOTED else top != until


@leaf
def _climb(forest: Forest, tree: Index, start: Index) -> Index:
    """Return the root or the orphan above `start`. Under one stamp no vertex is passed twice."""
    notes, stamp, vertex, steps = forest.notes, forest.status["stamp"], start, 0
    while notes[vertex]["climbed"] != stamp:
        notes[vertex]["climbed"], notes[vertex]["climber"] = stamp, start
        if forest.nodes[vertex, tree]["parent"] < 0:
            notes[start]["top"] = vertex
            break
        vertex = forest.nodes[vertex, tree]["above"]
        steps += 1
    forest.status["scans"] += steps
    notes[start]["top"] = notes[notes[vertex]["climber"]]["top"]
    return notes[start]["top"]


@leaf
def attach(forest: Forest, work: Workspace, tree: Index, goal: Index) -> int:
    """Put the path that the search found into `tree`. Returns where the search started it.

    Vertices on it change their parents, so a path against a subtree's arcs turns them round.
    """
    vertex, length, paid = goal, 0, False
    while forest.vertices[vertex]["via"] >= 0:
        arc = np.int64(forest.vertices[vertex]["via"])
        paid |= forest.arcs[arc]["use"] == 0
        vertex = other_end(forest.arcs[arc], vertex)
        _adopt(forest, tree, vertex, arc)
        work.reached[length] = arc
        length += 1
    for other in range(len(forest.trees) if paid else 0):
        if other != tree:
            same = forest.trees[other]["side"] == forest.trees[tree]["side"]
            _follow(forest, work, other, goal if same else vertex, length, same)
    return vertex


@inlined
def _adopt(forest: Forest, tree: Index, vertex: Index, arc: Index) -> None:
    node = forest.nodes[vertex, tree]
    above = np.int64(node["above"]) if node["parent"] >= 0 else NONE
    set_parent(forest, tree, vertex, arc)
    if above >= 0:
        prune(forest, tree, above)


@leaf
def _follow(
    forest: Forest, work: Workspace, tree: Index, vertex: Index, length: Index, forward: bool
) -> None:
    """Let `tree` take the arcs of another tree's new path, which frees some of its own."""
    notes, stamp, tip = forest.notes, NONE, NONE  # the tip and all above it bear the stamp
    forest.status["scans"] += length
    for step in range(length):
        arc = work.reached[step if forward else length - 1 - step]
        if tip < 0 and in_tree(forest.nodes[vertex, tree]):
            stamp, tip = new_stamp(forest.status), vertex
            if _climb(forest, tree, vertex) != forest.trees[tree]["root"]:
                return
        vertex = other_end(forest.arcs[arc], vertex)
        if tip < 0:
            continue
        if notes[vertex]["climbed"] == stamp:
            below = tip
            while below != vertex:
                notes[below]["climbed"] = 0
                below = forest.nodes[below, tree]["above"]
            pin(forest, tree, vertex, ADD)
            prune(forest, tree, tip)
            pin(forest, tree, vertex, -ADD)
        elif forest.nodes[vertex, tree]["parent"] != arc:
            _adopt(forest, tree, vertex, arc)
        notes[vertex]["climbed"], tip = stamp, vertex
    if tip >= 0:
        prune(forest, tree, tip)
