"""Counts branching walks by weight, modulo a prime."""

from typing import NamedTuple

import numpy as np

from qrst.kernels.jit import kernel, leaf
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Ints

# Floats vectorise best. A residue is exact as a float32, and so is a sum of products as a float64.
PRIMES_BELOW = 2**21
MAX_COST = 2000
MAX_LANES = 32
_SLICE = 2_000_000


class WalkGraph(NamedTuple):
    """A graph with each strong component of free arcs made one node. Free arcs lead downwards."""

    steps: Adjacency  # the arcs that cost something, by tail
    step_weights: Ints  # int64[steps]: the arc's weight and its head's, at least 1
    free: Adjacency  # the free arcs between nodes, by tail
    covers: Ints  # int64[nodes]: the terminals that a node reaches for free, as bits
    depths: Ints  # int64[nodes]: the distance from the root
    root: int
    terminal_count: int


class Counts(NamedTuple):
    """All the memory that counting needs. Each SIMD lane counts for one subset at a time."""

    walks: Floats  # float32[nodes, k + 1, lanes]: branching walks from a node, by weight
    branches: Floats  # float32[nodes, k + 1, lanes]: those with a single first step
    sums: Floats  # float64[lanes]
    totals: Ints  # int64[k + 1]: the alternating sum over the subsets done
    position: Ints  # int64[2]: the first lane's subset, and the weight to do next


@kernel
def count_slice(graph: WalkGraph, counts: Counts, prime: int) -> bool:
    """Go on with the sum of (−1)^|X| (walks that avoid X). Return whether it is complete."""
    avoided, weight, lanes = counts.position[0], counts.position[1], len(counts.sums)
    work = 0
    while avoided >> graph.terminal_count == 0 and work < _SLICE:
        for node in range(len(graph.covers)):
            if not graph.covers[node] & avoided and graph.depths[node] + weight < len(
                counts.totals
            ):
                _count_branches(graph, counts, node, weight, prime)
                _count_walks(counts, node, weight, prime)
                work += weight
            _forbid(counts.walks[node, weight], graph.covers[node], avoided)
        for lane in range(lanes):
            walks = int(counts.walks[graph.root, weight, lane])
            signed = prime - walks if _is_odd(avoided + lane) else walks
            counts.totals[weight] = (counts.totals[weight] + signed) % prime
        work += 5 * len(graph.covers) + len(graph.step_weights) + len(graph.free.arc) + lanes
        weight += 1
        if weight == len(counts.totals):
            avoided, weight = avoided + lanes, 0
    counts.position[0], counts.position[1] = avoided, weight
    return avoided >> graph.terminal_count != 0


@leaf
def _count_branches(graph: WalkGraph, counts: Counts, node: int, weight: int, prime: int) -> None:
    """A branch follows free arcs, takes one step, and goes on as any walk."""
    sums = counts.sums
    for lane in range(len(sums)):
        sums[lane] = 0.0
    for slot in range(graph.steps.start[node], graph.steps.start[node + 1]):
        rest = weight - graph.step_weights[graph.steps.arc[slot]]
        if rest >= 0:
            _add(sums, counts.walks[graph.steps.neighbour[slot], rest])
    for slot in range(graph.free.start[node], graph.free.start[node + 1]):
        _add(sums, counts.branches[graph.free.neighbour[slot], weight])
    _store_residues(sums, counts.branches[node, weight], prime)


@leaf
def _count_walks(counts: Counts, node: int, weight: int, prime: int) -> None:
    """A walk is empty, or a first branch and a walk of the remaining weight."""
    sums = counts.sums
    for lane in range(len(sums)):
        sums[lane] = weight == 0
    for rest in range(weight):
        firsts, rests = counts.branches[node, weight - rest], counts.walks[node, rest]
        for lane in range(len(sums)):
            sums[lane] += np.float64(firsts[lane]) * np.float64(rests[lane])
    _store_residues(sums, counts.walks[node, weight], prime)


@leaf
def _forbid(walks: Floats, covered: int, avoided: int) -> None:
    if covered:
        for lane in range(len(walks)):
            walks[lane] = 0 if covered & (avoided + lane) else walks[lane]


@leaf
def _add(sums: Floats, terms: Floats) -> None:
    for lane in range(len(sums)):
        sums[lane] += terms[lane]


@leaf
def _store_residues(sums: Floats, residues: Floats, prime: int) -> None:
    inverse = 1 / prime
    for lane in range(len(sums)):
        residue = sums[lane] - np.floor(sums[lane] * inverse) * prime  # off by at most one prime
        residue += prime if residue < 0 else 0.0
        residues[lane] = residue - prime if residue >= prime else residue


@leaf
def _is_odd(subset: int) -> bool:
    odd = False
    while subset:
        subset, odd = subset & (subset - 1), not odd
    return odd
