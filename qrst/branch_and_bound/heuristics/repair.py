"""The second half of a move: kernels that connect the orphans within an allowance."""

from typing import Any

import numpy as np

from qrst.branch_and_bound.heuristics.forest import (
    ADD,
    NONE,
    REMOVE,
    Forest,
    Workspace,
    new_stamp,
    pin,
    prune,
    slots_of,
)
from qrst.branch_and_bound.heuristics.ruin import trim
from qrst.branch_and_bound.heuristics.shortest_path_kernels import (
    ANYWHERE,
    ROOTED,
    add_start,
    attach,
    begin_search,
    is_goal,
    search,
    still_to_pay,
)
from qrst.kernels.heap import push
from qrst.kernels.jit import inlined, leaf
from qrst.model.arrays import Index


@inlined
def repair(forest: Forest, work: Workspace, move: Any, allowance: float) -> bool:
    """Hang each orphan from the nearest other part of its tree. Returns whether that was done."""
    status, hub, repaired = forest.status, NONE, True
    hub_tree = work.orphans[0] % len(forest.trees)
    if move["hub"] and status["orphans"] > 1:
        hub, allowance = _add_hub(forest, work, move, hub_tree, allowance)
    for index in range(status["orphans"]):
        vertex, tree = divmod(work.orphans[index], len(forest.trees))
        orphan = trim(forest, work, tree, vertex)
        if orphan >= 0:
            goal = _search_from(forest, work, move, tree, orphan, allowance)
            if goal < 0:
                repaired = False
                break
            allowance -= status["found"]
            prune(forest, tree, attach(forest, work, tree, goal))
    if hub >= 0:
        pin(forest, hub_tree, hub, REMOVE)
        if repaired:
            prune(forest, hub_tree, hub)
    return repaired


@leaf
def _search_from(
    forest: Forest, work: Workspace, move: Any, tree: Index, orphan: Index, limit: float
) -> int:
    """Search from the orphan, and from up to `move.entries` vertices below it.

    To enter the subtree at one of those, the arcs from there up to the orphan must be turned round.
    """
    status, side, arcs = forest.status, forest.trees[tree]["side"], forest.arcs
    if limit == -np.inf:
        return NONE
    begin_search(forest)
    add_start(forest, work, orphan, 0.0, NONE)
    done, until = 0, ANYWHERE
    while done < status["reached"]:
        vertex = work.reached[done]
        done += 1
        children = forest.nodes[vertex, tree]["children"]
        if len(forest.trees) == 1 and children == 2 * forest.vertices[vertex]["pins"]:
            continue  # nothing hangs from this leaf
        if status["reached"] >= move["entries"]:
            until = orphan
            break
        first, end = slots_of(forest.vertices[vertex], 1 - side)
        status["scans"] += end - first
        for slot in range(first, end):
            arc, child = arcs[work.slots[slot]["arc"]], np.int64(work.slots[slot]["neighbour"])
            if arc["use"] == 0 or forest.nodes[child, tree]["parent"] != work.slots[slot]["arc"]:
                continue
            if arc["twin"] < 0:
                until = orphan
                continue
            price = arcs[arc["twin"]]["cost"] if arcs[arc["twin"]]["use"] == 0 else 0.0
            price -= arc["cost"] if arc["use"] == 1 or move["turn_shared"] else 0.0
            distance = forest.vertices[vertex]["distance"] + price
            add_start(forest, work, child, distance, np.int64(arc["twin"]))
    host = move["host"]
    status["host"] = host if host >= 0 and forest.trees[host]["side"] != side else NONE
    vertex = orphan
    while status["host"] >= 0 and forest.nodes[vertex, host]["parent"] >= 0:
        forest.notes[vertex]["feeds"] = status["stamp"]
        vertex = forest.nodes[vertex, host]["above"]
    goal = search(forest, work, tree, side, until, limit)
    status["host"] = NONE
    return goal


@inlined
def _add_hub(
    forest: Forest, work: Workspace, move: Any, tree: Index, allowance: float
) -> tuple[int, float]:
    """Connect and pin the vertex that saves the orphans of `tree` the most, net of its own path.

    For two orphans that is the best branching point. Returns it or NONE, and the allowance left.
    """
    status, side = forest.status, forest.trees[tree]["side"]
    stamp, separately = new_stamp(status), 0.0
    count: Index = np.int64(0)
    for index in range(status["orphans"]):
        vertex, owner = divmod(work.orphans[index], len(forest.trees))
        orphan = trim(forest, work, tree, vertex) if owner == tree else NONE
        if orphan < 0:
            continue
        work.orphans[index] = orphan * len(forest.trees) + tree
        goal = _search_from(forest, work, move, tree, orphan, allowance)
        if goal < 0:
            return NONE, -np.inf
        if status["found"] <= 0:
            allowance -= status["found"]
            prune(forest, tree, attach(forest, work, tree, goal))
        else:
            separately += status["found"]
            count = add_gains(forest, work, status["found"], stamp, count)
    limit = max(allowance - separately, 0.0) if move["cuts"] > 2 else allowance - separately
    begin_search(forest)
    status["scans"] += count
    for index in range(count):
        vertex = work.hubs[index]
        label = forest.vertices[vertex]
        distance = (label["price"] if label["degree"] == 0 else 0.0) - forest.notes[vertex]["gain"]
        promising = distance + still_to_pay(forest, vertex, side) < limit
        if promising and not is_goal(forest, tree, vertex, ROOTED):
            label["seen"], label["distance"], label["via"] = status["stamp"], distance, NONE
            status["queued"] = push(work.keys, work.items, status["queued"], distance, vertex)
    goal = search(forest, work, tree, side, ROOTED, limit)
    if goal < 0:
        return NONE, allowance if separately < allowance else -np.inf
    found = status["found"]
    hub = attach(forest, work, tree, goal)
    pin(forest, tree, hub, ADD)
    return hub, allowance - found - forest.notes[hub]["gain"]


@leaf
def add_gains(forest: Forest, work: Workspace, radius: float, stamp: Index, count: Index) -> int:
    """Credit each vertex of the last search with how much nearer than `radius` it is.

    `work.hubs[:count]` lists the vertices with a gain under `stamp`. Returns the new count.
    """
    forest.status["scans"] += forest.status["reached"]
    for index in range(forest.status["reached"]):
        vertex = work.reached[index]
        label, note = forest.vertices[vertex], forest.notes[vertex]
        gain = radius - label["distance"] + (label["price"] if label["degree"] == 0 else 0.0)
        if gain > 0:
            if note["gained"] != stamp:
                note["gained"], note["gain"], work.hubs[count] = stamp, 0.0, vertex
                count += 1
            note["gain"] += gain
    return count
