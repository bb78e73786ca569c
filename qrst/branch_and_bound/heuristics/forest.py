"""A solution as one tree for each root and direction. Trees share arcs, and changes can be undone.

A vertex that is in a tree, is not its root and has no parent is an orphan. The forest is a
solution when all leaves are pinned and no orphan is left.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qrst.kernels.jit import inlined, kernel, leaf
from qrst.kernels.topology import Topology
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Index, Ints

Records: TypeAlias = NDArray[Any]

# NumPy scalars, as Numba compiles a function again for each Python constant that it is given.
NONE: Index = np.int64(-1)
ADD, REMOVE = np.int64(1), np.int64(-1)
UNSAVED = -2
MAX_ARMS = 4  # a junction with more chains is not shifted


def record_type(floats: str = "", longs: str = "", ints: str = "", flags: str = "") -> Any:
    """A record with the named fields of type float64, int64, int32 and bool."""
    kinds = ((floats, "f8"), (longs, "i8"), (ints, "i4"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# `twin` is the opposite arc, and `use` counts trees.
ARC = record_type("cost", ints="tail head twin use")
# An arc at one of its ends. A search pays `price` where the solution pays `cost`.
SLOT = record_type("price", ints="arc neighbour")
# All that a search needs of a vertex, in one cache line: large graphs wait mostly for memory.
# The arcs into it fill the slots from `first` on, and those out of it from `middle` to `end`.
# `degree` counts neighbours in the solution, and `pins` the trees that must hold the vertex.
# `distance` and `via` belong to the search whose stamp is in `seen`.
VERTEX = record_type(
    "price distance cheapest_in cheapest_out", "seen", "degree pins via first middle end"
)
# What few searches need of a vertex. Its `gain` as a hub, the `top` above the `climber` that
# passed it, and whether it `feeds` the start of a search are each valid under a stamp.
NOTE = record_type("cost gain", "gained climbed feeds", "climber top")
# A vertex in one tree: the arc to its parent, the vertex `above`, and its parent before the move.
# A pin counts as two `children`.
NODE = record_type(ints="parent above children saved")
# `side` is 0 for paths out of the root, and 1 for paths into it. The trunk is a root that `moves`.
TREE = record_type(longs="root side", flags="moves")
# The `change` of cost in this move, the lengths of the lists, and the settings of the search.
STATUS = record_type(
    "change found noise reuse",
    "scans last_scan stamp logged held orphans reached queued salt host banned trunk",
    flags="holding foresight",
)


class Forest(NamedTuple):
    arcs: Records  # ARC[m]
    vertices: Records  # VERTEX[n]
    notes: Records  # NOTE[n]
    nodes: Records  # NODE[n, trees]
    trees: Records  # TREE[trees]
    log: Ints  # int64[n * trees]: the nodes that this move changed, as vertex * trees + tree
    held: Ints  # int64[m]: arcs that stay free during this move, though no tree may use them
    status: Any  # STATUS


class Workspace(NamedTuple):
    """Adjacency and scratch space."""

    slots: Records  # SLOT[2m]
    keys: Floats  # float64[n + m + 1]: the heap
    items: Ints  # int32[n + m + 1]
    reached: Ints  # int64[n]: what the last search labelled; then the arcs of its path
    hubs: Ints  # int64[n]: the vertices with a gain
    orphans: Ints  # int64[n * trees]: as in the log
    arm_ends: Ints  # int64[MAX_ARMS]: the far ends of a junction's chains, as 2 * vertex + side
    arm_lengths: Floats  # float64[MAX_ARMS]


@kernel
def index_arcs(
    topology: Topology, arcs: Records, vertices: Records, work: Workspace, start: int, stop: int
) -> None:
    """Fill the slots of the vertices from `start` to `stop`, and find their arcs' twins."""
    slot, arc_from = topology.incoming.start[start] + topology.outgoing.start[start], work.hubs
    for vertex in range(start, stop):
        label, first = vertices[vertex], slot
        slot, label["cheapest_in"] = _fill_slots(topology.incoming, vertex, arcs, work.slots, slot)
        label["first"], label["middle"] = first, slot
        slot, label["cheapest_out"] = _fill_slots(topology.outgoing, vertex, arcs, work.slots, slot)
        label["end"] = slot
        for index in range(first, slot):
            arc, neighbour = work.slots[index]["arc"], work.slots[index]["neighbour"]
            if index < label["middle"]:
                arc_from[neighbour] = arc
                continue
            twin = arcs[arc_from[neighbour]]
            opposite = twin["tail"] == neighbour and twin["head"] == vertex
            if opposite and twin["twin"] < 0 and arcs[arc]["twin"] < 0:
                arcs[arc]["twin"], twin["twin"] = arc_from[neighbour], arc


@leaf
def _fill_slots(
    side: Adjacency, vertex: int, arcs: Records, slots: Records, slot: Index
) -> tuple[int, float]:
    cheapest = np.inf
    for index in range(side.start[vertex], side.start[vertex + 1]):
        slots[slot]["arc"], slots[slot]["neighbour"] = side.arc[index], side.neighbour[index]
        cost = float(arcs[side.arc[index]]["cost"])
        slots[slot]["price"], cheapest = cost, min(cheapest, cost)
        slot += 1
    return slot, cheapest


@inlined
def slots_of(label: Any, side: Index) -> tuple[int, int]:
    """The range of a vertex's slots: of the arcs into it for side 0, and out of it for side 1."""
    return (label["middle"], label["end"]) if side else (label["first"], label["middle"])


@inlined
def other_end(arc: Any, vertex: Index) -> int:
    return arc["tail"] + arc["head"] - vertex


@inlined
def in_tree(node: Any) -> bool:
    return node["parent"] >= 0 or node["children"] > 0


@inlined
def new_stamp(status: Any) -> int:
    """Even, so that a search can use the next number too."""
    status["stamp"] += 2
    return status["stamp"]


@inlined
def count_use(forest: Forest, index: Index, step: Index) -> None:
    """Add or remove a use of an arc, and pay for what enters or leaves the solution."""
    arc = forest.arcs[index]
    arc["use"] += step
    if arc["use"] != (step > 0):
        return
    forest.status["change"] += step * arc["cost"]
    if arc["twin"] < 0 or forest.arcs[arc["twin"]]["use"] == 0:
        for end in (arc["tail"], arc["head"]):
            forest.vertices[end]["degree"] += step
            if forest.vertices[end]["degree"] == (step > 0):
                forest.status["change"] += step * forest.notes[end]["cost"]


@leaf
def set_parent(forest: Forest, tree: Index, vertex: Index, arc: Index) -> None:
    """Hang `vertex` from `arc`, or from NONE. While `holding`, its old arc stays free."""
    node, status = forest.nodes[vertex, tree], forest.status
    old = np.int64(node["parent"])
    status["scans"] += 2
    if node["saved"] == UNSAVED:
        node["saved"] = old
        forest.log[status["logged"]] = vertex * len(forest.trees) + tree
        status["logged"] += 1
    if old >= 0:
        forest.nodes[node["above"], tree]["children"] -= 1
        if status["holding"] and forest.arcs[old]["use"] == 1:
            forest.held[status["held"]] = old
            status["held"] += 1
        else:
            count_use(forest, old, REMOVE)
    node["parent"] = arc
    if arc >= 0:
        node["above"] = other_end(forest.arcs[arc], vertex)
        forest.nodes[node["above"], tree]["children"] += 1
        count_use(forest, arc, ADD)


@inlined
def pin(forest: Forest, tree: Index, vertex: Index, step: Index) -> None:
    """Add or remove a demand that `vertex` stays in `tree`."""
    forest.nodes[vertex, tree]["children"] += 2 * step
    forest.vertices[vertex]["pins"] += step


@leaf
def prune(forest: Forest, tree: Index, vertex: Index) -> None:
    """Remove the branch that ends at `vertex`, as far as it leads to nothing."""
    node = forest.nodes[vertex, tree]
    while node["children"] == 0 and node["parent"] >= 0:
        set_parent(forest, tree, vertex, NONE)
        vertex = node["above"]
        node = forest.nodes[vertex, tree]


@leaf
def end_move(forest: Forest, undo: bool | np.bool_) -> None:
    for index in range(forest.status["logged"]):
        vertex, tree = divmod(forest.log[index], len(forest.trees))
        node = forest.nodes[vertex, tree]
        if undo and node["parent"] != node["saved"]:
            set_parent(forest, tree, vertex, np.int64(node["saved"]))
        node["saved"] = UNSAVED
    forest.status["logged"] = 0
