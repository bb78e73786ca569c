"""A kernel that tries moves: cut out a part of the solution, repair it, and keep or undo that."""

from typing import Any

import numpy as np

from qrst.branch_and_bound.heuristics.forest import (
    ADD,
    MAX_ARMS,
    NONE,
    REMOVE,
    Forest,
    Records,
    Workspace,
    count_use,
    end_move,
    new_stamp,
    other_end,
    pin,
    record_type,
    set_parent,
)
from qrst.branch_and_bound.heuristics.repair import add_gains, repair
from qrst.branch_and_bound.heuristics.ruin import cut_around, cut_chain, list_orphans
from qrst.branch_and_bound.heuristics.shortest_path_kernels import (
    NOWHERE,
    add_start,
    begin_search,
    search,
)
from qrst.kernels.jit import inlined, kernel, leaf
from qrst.model.arrays import Index, Mask

# slack: how much dearer the solution may get
# leeway: the share of the removed cost that paths may exceed it by, in the hope of later savings
# noise: the largest share by which a price is lowered at random
# shift: how far a junction may be moved, in mean lengths of its chains; 0 for other moves
# change: set to the change of cost, if the move is kept
# centre, cuts, junction, one_tree: what `cut_around` cuts
# salt: 31 random bits
# entries, turn_shared: where a subtree may be entered, and whether other trees turn round with it
# host: a tree whose arcs a path may turn round, or NONE
# trunk: the new trunk, or NONE
# hold: what is pruned after the cuts stays free
# hub: look for a branching point first
# ban: the centre, or the arc above it, may not come back
MOVE = record_type(
    "slack leeway noise shift change",
    "centre cuts salt entries host trunk",
    flags="junction one_tree turn_shared hold hub ban",
)


@kernel
def try_moves(
    forest: Forest, work: Workspace, moves: Records, trunks: Mask | None, pause: int
) -> int:
    """Try `moves` until scan `pause`, and return how many were tried.

    `trunks` is None for a single tree, which spares compiling the moves of junctions and the trunk.
    """
    status = forest.status
    for index in range(len(moves)):
        if status["scans"] > pause:
            return index
        move, old_trunk = moves[index], status["trunk"]
        status["change"], status["salt"], status["noise"] = 0.0, move["salt"], move["noise"]
        status["scans"] += 20
        banned = np.int64(forest.nodes[move["centre"], 0]["parent"])
        cut_around(forest, work, move)
        if trunks is not None and not _shift(forest, work, move, trunks):
            kept = False
        else:
            status["holding"] = move["hold"]
            list_orphans(forest, work, move["salt"])
            status["holding"] = False
            allowance = move["slack"] - status["change"] + move["leeway"] * abs(status["change"])
            _set_ban(forest, move, banned, np.inf)
            kept = repair(forest, work, move, allowance)
            _set_ban(forest, move, banned, np.float64(0))
        for held in range(status["held"]):
            count_use(forest, forest.held[held], REMOVE)
        status["held"] = 0
        kept = kept and status["change"] <= move["slack"]
        move["change"] = status["change"] if kept else 0.0
        if trunks is not None and not kept:
            _pin_trunk(forest, old_trunk)
        end_move(forest, not kept)
    return len(moves)


@inlined
def _set_ban(forest: Forest, move: Any, arc: Index, penalty: float) -> None:
    centre = move["centre"]
    if move["ban"] and move["junction"]:
        if forest.vertices[centre]["pins"] == 0 or penalty == 0:
            forest.vertices[centre]["price"] = forest.notes[centre]["cost"] + penalty
    elif move["ban"]:
        forest.status["banned"] = arc if penalty > 0 else NONE


@inlined
def _shift(forest: Forest, work: Workspace, move: Any, trunks: Mask) -> bool:
    """Move the trunk or the junction, if `move` asks for that. Returns False to give it up."""
    status, trunk = forest.status, move["trunk"]
    if move["shift"] > 0:
        junction = _shift_junction(forest, work, move)
        if junction < 0:
            return False
        trunk = junction if move["centre"] == status["trunk"] else NONE
    if trunk >= 0 and trunks[trunk]:
        for tree in range(len(forest.trees)):
            if forest.trees[tree]["moves"]:
                set_parent(forest, tree, status["trunk"], NONE)  # only to log the new orphan
                set_parent(forest, tree, trunk, NONE)
        _pin_trunk(forest, trunk)
    return True


@leaf
def _pin_trunk(forest: Forest, trunk: Index) -> None:
    for tree in range(len(forest.trees)):
        if forest.trees[tree]["moves"]:
            pin(forest, tree, forest.status["trunk"], REMOVE)
            pin(forest, tree, trunk, ADD)
            forest.trees[tree]["root"] = trunk
    forest.status["trunk"] = trunk


@inlined
def _shift_junction(forest: Forest, work: Workspace, move: Any) -> int:
    """Cut the chains at the centre, and hold paths from their ends to the best place to meet.

    Returns that place, or NONE if it is no better.
    """
    status, centre, arms, total = forest.status, move["centre"], 0, 0.0
    if not 2 <= forest.vertices[centre]["degree"] <= MAX_ARMS:
        return NONE
    ends, lengths = work.arm_ends, work.arm_lengths
    for slot in range(forest.vertices[centre]["first"], forest.vertices[centre]["end"]):
        if forest.arcs[work.slots[slot]["arc"]]["use"] > 0:
            before = status["change"]
            end = cut_chain(forest, work, centre, np.int64(work.slots[slot]["arc"]))
            ends[arms] = 2 * end + (slot < forest.vertices[centre]["middle"])
            lengths[arms] = before - status["change"]
            total += lengths[arms]
            arms += 1
    stamp, reach = new_stamp(status), move["shift"] * total / arms
    count: Index = np.int64(0)
    far = arms * (total + reach)  # so that a place gains most by being reached from all ends
    for arm in range(arms):
        _spread(forest, work, ends[arm], lengths[arm] + reach)
        count = add_gains(forest, work, far, stamp, count)
    best = centre
    most = forest.notes[centre]["gain"] if forest.notes[centre]["gained"] == stamp else np.inf
    for index in range(count):
        if forest.notes[work.hubs[index]]["gain"] > most:
            best, most = work.hubs[index], forest.notes[work.hubs[index]]["gain"]
    if best == centre:
        return NONE
    for arm in range(arms):
        _spread(forest, work, ends[arm], lengths[arm] + reach)
        vertex = best
        while forest.vertices[vertex]["seen"] == status["stamp"]:
            arc = np.int64(forest.vertices[vertex]["via"])
            if forest.arcs[arc]["use"] == 0:
                count_use(forest, arc, ADD)
                forest.held[status["held"]] = arc
                status["held"] += 1
            vertex = other_end(forest.arcs[arc], vertex)
    return best


@kernel
def label_within(forest: Forest, work: Workspace, start: int, radius: float) -> None:
    forest.status["noise"] = 0.0
    _spread(forest, work, start, radius)


@leaf
def _spread(forest: Forest, work: Workspace, start: Index, radius: float) -> None:
    """Label all within `radius` of vertex `start` // 2, on side `start` % 2, with no arc free."""
    begin_search(forest)
    add_start(forest, work, start // 2, 0.0, NONE)
    forest.status["reuse"] = 1.0
    search(forest, work, NONE, start % 2, NOWHERE, radius)
    forest.status["reuse"] = 0.0
