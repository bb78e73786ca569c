"""Extended tests (Polzin and Vahdati Daneshmand): a tree is ruled out if all ways to go on are.

An edge that is ruled out is deleted. A non-terminal whose stars of three or more edges are all
ruled out is replaced by one edge for each pair of its edges that is not.
"""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.undirected.graph import NONE, Graph, Records, record
from qrst.branch_and_bound.presolve.undirected.steiner_distance import Distances
from qrst.branch_and_bound.presolve.undirected.subtrees import NODE, ReducedCosts, is_ruled_out
from qrst.kernels.jit import inlined, kernel, leaf
from qrst.model.arrays import Index, Ints, Mask
from qrst.model.limits import Limits

_MAX_NODES = 24
_MAX_CHOICES = 5  # edges at a vertex whose subsets are listed
_MAX_DEGREE = 16  # of a leaf whose edges are tried at all
_TESTS_PER_SLICE = 20_000
_FREE_TESTS = 30_000  # a sweep may spend these, and one for each edge, before it must pay
_TOO_MANY = 2**30
# A leaf, the size of the tree, and a bit for each subset of the leaf's choices that is still open.
_BRANCHING = record(leaf="i8", size="i8", subsets="i8", effort="i8")
_TOTALS = record(tests="i8", pairs="i8")


class _Work(NamedTuple):
    alive: Mask  # [m]
    tree: Records  # [nodes]
    stack: Records  # [nodes]
    choices: Ints  # int32[nodes, choices]: the slots by which each node may go on
    totals: Records  # [1]


class Budget(NamedTuple):
    effort: int  # a search gives up when the product of its numbers of branches passes this
    tests_per_removal: int  # a sweep that needs more is broken off


class Replacements(NamedTuple):
    vertices: Mask  # [n]
    pairs: Ints  # int32[new edges, 2]: two arcs out of a replaced vertex


def extended_tests(
    graph: Graph,
    distances: Distances,
    costs: ReducedCosts,
    alive: Mask,
    spared: Mask,
    pinned: Mask,
    budget: Budget,
    limits: Limits,
) -> Replacements:
    """Clear `alive` for edges not `spared`, and replace vertices that are not `pinned`."""
    room = _MAX_NODES + _MAX_CHOICES
    tree, stack = np.zeros(room, NODE), np.zeros(room, _BRANCHING)
    work = _Work(alive, tree, stack, np.zeros((room, _MAX_CHOICES), np.int32), np.zeros(1, _TOTALS))
    result = Replacements(np.zeros_like(pinned), np.empty((len(alive), 2), np.int32))
    pinned = pinned.copy()

    def left() -> int:
        return int(np.count_nonzero(alive) - np.count_nonzero(result.vertices))

    for stop in (len(pinned), 2 * len(pinned)):
        done, before, credit = stop - len(pinned), left(), _FREE_TESTS + len(alive)
        while done < stop and credit + budget.tests_per_removal * (before - left()) > 0:
            limits.check()
            done = _test_slice(
                graph, distances, costs, work, spared, pinned, result, budget.effort, done, stop
            )
            credit -= work.totals["tests"][0]
    return result._replace(pairs=result.pairs[: work.totals["pairs"][0]])


@kernel
def _test_slice(
    graph: Graph,
    distances: Distances,
    costs: ReducedCosts,
    work: _Work,
    spared: Mask,
    pinned: Mask,
    result: Replacements,
    effort: int,
    done: int,
    stop: int,
) -> int:
    """Steps below n test a vertex's edges, and the next n the vertex. Returns the next step."""
    count, totals = len(pinned), work.totals[0]
    totals.tests = 0
    while done < stop and totals.tests < _TESTS_PER_SLICE:
        vertex = done % count
        first = work.tree[0]
        first.vertex, first.parent, first.weight = vertex, NONE, 0.0
        for index in range(graph.start[vertex], graph.start[vertex + 1] if done < count else 0):
            edge = graph.slots[index].arc >> 1
            if vertex < graph.slots[index].head and work.alive[edge] and not spared[edge]:
                _attach(graph.slots[index], work.tree, np.int64(0), np.int64(1))
                first.closed, first.degree = False, 1
                work.alive[edge] = not _refute(graph, distances, costs, work, np.int64(2), effort)
        if done >= count and not pinned[vertex]:
            _try_to_replace(graph, distances, costs, work, pinned, result, effort)
        done += 1
    return done


@inlined
def _try_to_replace(
    graph: Graph,
    distances: Distances,
    costs: ReducedCosts,
    work: _Work,
    pinned: Mask,
    result: Replacements,
    effort: int,
) -> None:
    """Replace the tree's first vertex if that adds no edges, and then pin its neighbours."""
    vertex, totals, degree, required = work.tree[0].vertex, work.totals[0], 0, 0
    for index in range(graph.start[vertex], graph.start[vertex + 1]):
        if work.alive[graph.slots[index].arc >> 1]:
            if degree == _MAX_CHOICES:
                return
            work.choices[0, degree] = index
            required |= (graph.slots[index].gain > 0) << degree
            degree += 1
    pairs = 0
    for turn in range(2 << degree):  # the stars first, as they are the likelier to fail
        subset = turn & ((1 << degree) - 1)
        size = _grow(graph, work, np.int64(0), np.int64(1), subset)
        work.tree[0].degree = size - 1
        if subset & required != required or not (size == 3 if turn >> degree else size > 3):
            continue
        if not _refute(graph, distances, costs, work, size, effort):
            if size > 3 or pairs == degree:
                return
            row = totals.pairs + pairs
            result.pairs[row, 0], result.pairs[row, 1] = work.tree[1].arc, work.tree[2].arc
            pairs += 1
    totals.pairs += pairs
    result.vertices[vertex] = True
    for choice in range(degree):
        pinned[graph.slots[work.choices[0, choice]].head] = True


@leaf
def _refute(
    graph: Graph, distances: Distances, costs: ReducedCosts, work: _Work, size: Index, effort: int
) -> bool:
    """Depth-first search, always at the leaf with the fewest ways to go on."""
    tree, depth = work.tree, 0
    work.totals[0].tests += 1
    if is_ruled_out(graph, distances, costs, tree, np.int64(1), size):
        return True
    while effort > 0 and size < _MAX_NODES:
        branching, fewest = work.stack[depth], effort + 1
        for node in range(size):
            if fewest > 0 and not tree[node].closed and not graph.terminal[tree[node].vertex]:
                count, subsets = _ways_on(graph, distances, costs, work, node, size, fewest)
                if count < fewest:
                    fewest, branching.leaf, branching.subsets = count, node, subsets
        if fewest > effort:
            break
        branching.size, branching.effort = size, effort // max(1, fewest)
        while branching.subsets == 0:
            tree[branching.leaf].closed, tree[branching.leaf].degree = False, 1
            if depth == 0:
                return True
            depth -= 1
            branching = work.stack[depth]
        subset = 1
        while not branching.subsets >> subset & 1:
            subset += 1
        branching.subsets ^= 1 << subset
        size = _grow(graph, work, branching.leaf, branching.size, subset)
        effort, depth = branching.effort, depth + 1
    return False


@inlined
def _ways_on(
    graph: Graph,
    distances: Distances,
    costs: ReducedCosts,
    work: _Work,
    node: int,
    size: int,
    enough: int,
) -> tuple[int, int]:
    """Count, up to `enough`, the sets of further edges that a leaf can have, and list them."""
    tree, vertex, choices, required = work.tree, work.tree[node].vertex, 0, 0
    degree = graph.start[vertex + 1] - graph.start[vertex]
    if degree > _MAX_DEGREE:
        return _TOO_MANY, 0
    tree[node].degree = 2
    for index in range(graph.start[vertex], graph.start[vertex + 1]):
        slot = graph.slots[index]
        if choices > _MAX_CHOICES or not work.alive[slot.arc >> 1] or _holds(tree, size, slot.head):
            continue
        _attach(slot, tree, node, size)
        work.totals[0].tests += 1
        screened = degree > 3 and not slot.gain  # with few edges, all subsets are as quick
        if screened and is_ruled_out(graph, distances, costs, tree, size, size + 1):
            continue
        if choices < _MAX_CHOICES:
            work.choices[node, choices] = index
        required |= (slot.gain > 0) << choices
        choices += 1
    count, subsets = (_TOO_MANY if choices > _MAX_CHOICES else 0), 0
    for subset in range(1, 1 << choices):
        if count >= enough:
            break
        if subset & required == required:
            work.totals[0].tests += 1
            grown = _grow(graph, work, node, size, subset)
            if not is_ruled_out(graph, distances, costs, tree, size, grown):
                count, subsets = count + 1, subsets | 1 << subset
    tree[node].closed, tree[node].degree = False, 1
    return count, subsets


@inlined
def _holds(tree: Records, size: int, vertex: int) -> bool:
    found = False
    for index in range(size):
        found |= tree[index].vertex == vertex
    return found


@inlined
def _attach(slot: Records, tree: Records, parent: Index, index: Index) -> None:
    node = tree[index]
    node.vertex, node.parent, node.arc, node.weight = slot.head, parent, slot.arc, slot.weight
    node.closed, node.degree = False, 1


@inlined
def _grow(graph: Graph, work: _Work, node: Index, size: Index, subset: int) -> int:
    """Close a leaf with a subset of its choices, and return the tree's new size."""
    work.tree[node].closed, work.tree[node].degree = True, 1
    for choice in range(_MAX_CHOICES):
        if subset >> choice & 1:
            _attach(graph.slots[work.choices[node, choice]], work.tree, node, size)
            work.tree[node].degree += 1
            size += 1
    return size
