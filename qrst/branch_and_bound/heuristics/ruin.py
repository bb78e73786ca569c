"""The first half of a move: kernels that cut arcs out of the forest and list its orphans."""

from typing import Any

import numpy as np

from qrst.branch_and_bound.heuristics.forest import (
    NONE,
    Forest,
    Workspace,
    new_stamp,
    other_end,
    prune,
    set_parent,
    slots_of,
)
from qrst.kernels.jit import inlined, leaf
from qrst.model.arrays import Index


@leaf
def cut_around(forest: Forest, work: Workspace, move: Any) -> None:
    """Cut at the `move.cuts` vertices of the solution that are the fewest arcs from the centre."""
    stamp, queue, salt = new_stamp(forest.status), work.reached, move["salt"]
    queue[0], forest.vertices[move["centre"]]["seen"] = move["centre"], stamp
    left, tried, expanded, queued = move["cuts"], 0, 0, 1
    while left > 0 and expanded < queued:
        if tried < queued:
            if forest.vertices[queue[tried]]["degree"] > 0:
                left -= _cut_at(forest, work, queue[tried], move)
            tried += 1
            continue
        first = forest.vertices[queue[expanded]]["first"]
        count = forest.vertices[queue[expanded]]["end"] - first
        forest.status["scans"] += count
        turn = (salt >> 8 & 255) * count >> 8
        for step in range(turn, turn + count):
            neighbour = work.slots[first + (step if step < count else step - count)]["neighbour"]
            if forest.vertices[neighbour]["seen"] != stamp:
                forest.vertices[neighbour]["seen"], queue[queued] = stamp, neighbour
                queued += 1
        expanded += 1


@inlined
def _cut_at(forest: Forest, work: Workspace, vertex: Index, move: Any) -> bool:
    """Cut the chain above `vertex` in some tree, or all chains at it. Returns whether any was."""
    arc, trees = NONE, len(forest.trees)
    for step in range(trees):
        tree = (step + (move["salt"] >> 16)) % trees
        arc = np.int64(forest.nodes[vertex, tree]["parent"])
        if arc >= 0:
            if move["one_tree"]:
                set_parent(forest, tree, vertex, NONE)
                return True
            break
    if arc < 0 and not move["junction"]:
        return False
    if arc >= 0:
        cut_chain(forest, work, vertex, arc)
    if move["junction"] or _is_dead_end(forest, vertex):
        for slot in range(forest.vertices[vertex]["first"], forest.vertices[vertex]["end"]):
            if forest.arcs[work.slots[slot]["arc"]]["use"] > 0:
                cut_chain(forest, work, vertex, np.int64(work.slots[slot]["arc"]))
    return True


@inlined
def _is_dead_end(forest: Forest, vertex: Index) -> bool:
    return forest.vertices[vertex]["degree"] == 1 and forest.vertices[vertex]["pins"] == 0


@leaf
def cut_chain(forest: Forest, work: Workspace, vertex: Index, arc: Index) -> int:
    """Take the chain that leaves `vertex` by `arc` out of all trees, in both directions.

    Returns its other end: the next junction, leaf or root.
    """
    while True:
        twin, far = np.int64(forest.arcs[arc]["twin"]), other_end(forest.arcs[arc], vertex)
        forest.status["scans"] += len(forest.trees)
        for tree in range(len(forest.trees)):
            for end in (vertex, far):
                parent = forest.nodes[end, tree]["parent"]
                if parent >= 0 and parent in (arc, twin):
                    set_parent(forest, tree, end, NONE)
        if not _is_dead_end(forest, far):
            return far
        vertex, slot = far, forest.vertices[far]["first"]
        while forest.arcs[work.slots[slot]["arc"]]["use"] == 0:
            slot += 1
        arc = np.int64(work.slots[slot]["arc"])


@leaf
def list_orphans(forest: Forest, work: Workspace, salt: Index) -> None:
    """Prune what the cuts left useless, and list the orphans in a random order."""
    status, trees, cuts = forest.status, len(forest.trees), forest.status["logged"]
    for index in range(cuts):
        vertex, tree = divmod(forest.log[index], trees)
        if forest.nodes[vertex, tree]["saved"] >= 0:
            prune(forest, tree, np.int64(forest.nodes[vertex, tree]["above"]))
    status["orphans"] = 0
    for index in range(cuts):
        vertex, tree = divmod(forest.log[index], trees)
        vertex = trim(forest, work, tree, vertex)
        if vertex >= 0:
            salt = salt * 48271 % 2147483647
            place = salt % (status["orphans"] + 1)
            work.orphans[status["orphans"]] = work.orphans[place]
            work.orphans[place] = vertex * trees + tree
            status["orphans"] += 1


@leaf
def trim(forest: Forest, work: Workspace, tree: Index, vertex: Index) -> int:
    """Move an orphan down to its first branching or leaf. Returns NONE if it is no orphan."""
    node = forest.nodes[vertex, tree]
    if node["parent"] >= 0 or node["children"] == 0 or vertex == forest.trees[tree]["root"]:
        return NONE
    while forest.nodes[vertex, tree]["children"] == 1:
        slot = slots_of(forest.vertices[vertex], 1 - forest.trees[tree]["side"])[0]
        while (
            forest.nodes[work.slots[slot]["neighbour"], tree]["parent"] != work.slots[slot]["arc"]
        ):
            slot += 1
        vertex = np.int64(work.slots[slot]["neighbour"])
        set_parent(forest, tree, vertex, NONE)
    return vertex
