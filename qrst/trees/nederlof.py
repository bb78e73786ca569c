"""Nederlof's algorithm: ST(r, X) by inclusion and exclusion, in polynomial space.

A tree of weight at most k exists exactly if some branching walk of weight at most k visits every
terminal. Those walks are counted as the sum over subsets X of (−1)^|X| (walks that avoid X), in
O(2^|T| k (k n + m)) time for each prime and O(k n + m) space. A count that is not 0 modulo some
prime proves a tree. A count that is 0 modulo primes whose product exceeds it proves that there is
none. So the algorithm is deterministic.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import networkx
import numpy as np

from qrst.model.adjacency import adjacency
from qrst.model.arrays import Ints
from qrst.model.errors import TooLargeError
from qrst.model.limits import Limits
from qrst.model.normalized import NormalizedInstance
from qrst.trees.greedy import greedy_paths
from qrst.trees.nederlof_kernel import MAX_LANES, PRIMES_BELOW, Counts, WalkGraph, count_slice
from qrst.trees.shrink import minimal_sublist
from qrst.trees.tables import subset_table


def weight_bounds(
    normalized: NormalizedInstance, max_weight: int, limits: Limits
) -> Iterator[tuple[int, int]]:
    """Yield narrowing bounds on the cheapest tree's weight, one pair for each prime, until equal.

    Weights must be whole numbers. `max_weight` + 1 stands for every weight above `max_weight`.
    """
    graph = _walk_graph(normalized, max_weight, limits)
    if graph is None:
        yield max_weight + 1, max_weight + 1
        return
    bits_per_weight = _bits_per_weight(graph)
    upper, modulus_bits = max_weight + 1, 0.0
    for prime in primes():
        counted = np.flatnonzero(_covering_walks(graph, upper - 1, prime, limits))
        upper = int(counted[0]) if len(counted) else upper
        modulus_bits += math.log2(prime)
        # Counts below this weight are less than the primes' product; one bit is spare for rounding.
        certain = math.ceil((modulus_bits - 2) / bits_per_weight)
        yield max(0, min(certain, upper)), upper
        if certain >= upper or upper == 0:
            return
    raise TooLargeError("solver 'nederlof' has too few primes for so many free paths; try 'auto'")


def recover_tree(normalized: NormalizedInstance, weight: int, limits: Limits) -> list[int]:
    """Return the arcs of a tree of at most `weight`, which must exist, by deleting the others."""

    def has_tree(arcs: list[int], prime_count: int | None) -> bool:
        part, _ = normalized.restricted(np.array(arcs, np.int64))
        bounds = islice(weight_bounds(part, weight, limits), prime_count)
        return any(upper <= weight for _, upper in bounds)

    # Arcs off a greedy tree are the likeliest to go, and each that goes makes later counts quicker.
    greedy = normalized.heads[greedy_paths(normalized, limits)]
    near = np.isin(normalized.tails, greedy).astype(int) + np.isin(normalized.heads, greedy)
    # One prime is quick, and at worst keeps an arc that could go.
    arcs = minimal_sublist(np.argsort(near, kind="stable").tolist(), lambda arcs: has_tree(arcs, 1))
    if normalized.cost(np.array(arcs, np.int64)) > weight:
        arcs = minimal_sublist(arcs, lambda arcs: has_tree(arcs, None))
    return arcs


def primes() -> Iterator[int]:
    """Yield the primes below `PRIMES_BELOW`, largest first."""
    divisors = np.arange(3, math.isqrt(PRIMES_BELOW) + 1, 2)
    return (odd for odd in range(PRIMES_BELOW - 1, PRIMES_BELOW // 2, -2) if (odd % divisors).all())


def _covering_walks(graph: WalkGraph, max_weight: int, prime: int, limits: Limits) -> Ints:
    """Count the branching walks that visit every terminal, for each weight up to `max_weight`."""
    shape = len(graph.covers), max_weight + 1, min(MAX_LANES, 1 << graph.terminal_count)
    limits.reserve(8 * math.prod(shape))
    walks, branches = np.zeros((2, *shape), np.float32)
    totals, position = np.zeros(max_weight + 1, np.int64), np.zeros(2, np.int64)
    counts = Counts(walks, branches, np.empty(shape[2]), totals, position)
    complete = False
    while not complete:
        limits.check()
        complete = count_slice(graph, counts, prime)
    return counts.totals


def _walk_graph(
    normalized: NormalizedInstance, max_weight: int, limits: Limits
) -> WalkGraph | None:
    """Return what lies within `max_weight` of the root, or None if a terminal does not."""
    root, tails, heads = normalized.roots[0], normalized.tails, normalized.heads
    depths = (
        subset_table(normalized, [root], limits, inward=True).costs[1] + normalized.vertex_weights
    )
    if np.any(depths[list(normalized.terminals)] > max_weight):
        return None
    weights = normalized.arc_weights + normalized.vertex_weights[heads]
    near = depths[tails] + weights <= max_weight
    steps, free = near & (weights > 0), near & (weights == 0)
    nodes = _free_components(
        np.flatnonzero(depths <= max_weight), tails[free], heads[free], len(depths)
    )
    limits.check()
    count = int(nodes.max()) + 1
    free &= nodes[tails] != nodes[heads]
    node_depths = np.zeros(count, np.int64)
    node_depths[nodes[nodes >= 0]] = depths[nodes >= 0]
    return WalkGraph(
        steps=adjacency(count, nodes[tails[steps]], nodes[heads[steps]]),
        step_weights=weights[steps].astype(np.int64),
        free=adjacency(count, nodes[tails[free]], nodes[heads[free]]),
        covers=_covers(
            count, nodes[list(normalized.terminals)], nodes[tails[free]], nodes[heads[free]]
        ),
        depths=node_depths,
        root=int(nodes[root]),
        terminal_count=len(normalized.terminals),
    )


def _free_components(vertices: Ints, tails: Ints, heads: Ints, vertex_count: int) -> Ints:
    """Number the strong components so that each arc leads to a lower or equal number.

    Around a cycle that costs nothing there would be infinitely many walks of one weight.
    """
    graph = networkx.DiGraph(zip(tails.tolist(), heads.tolist(), strict=True))
    components = networkx.condensation(graph)
    nodes = np.full(vertex_count, -1, np.int32)
    for rank, component in enumerate(networkx.topological_sort(components)):
        nodes[list(components.nodes[component]["members"])] = len(components) - 1 - rank
    alone = vertices[nodes[vertices] < 0]
    nodes[alone] = len(components) + np.arange(len(alone))
    return nodes


def _covers(count: int, terminals: Sequence[int] | Ints, tails: Ints, heads: Ints) -> Ints:
    covers = [0] * count
    for bit, node in enumerate(terminals):
        covers[node] |= 1 << bit
    for tail, head in sorted(zip(tails.tolist(), heads.tolist(), strict=True)):
        covers[tail] |= covers[head]
    return np.array(covers, np.int64)


def _bits_per_weight(graph: WalkGraph) -> float:
    """Return an x such that at most 2^(1 + x j) branching walks weigh j.

    Put z = 2^−x. If the sum of z^weight over the first steps from any node is at most 1/4, the
    walks' generating function b stays at most 2, since b ≤ 1 / (1 − b/4).
    """
    if not len(graph.step_weights):
        return 1.0
    paths = [1] * len(graph.covers)  # along free arcs; Python's integers, as these can be many
    for node in np.flatnonzero(np.diff(graph.free.start)).tolist():
        heads = graph.free.neighbour[graph.free.start[node] : graph.free.start[node + 1]]
        paths[node] += sum(paths[head] for head in heads.tolist())
    needed = 2 + math.log2(max(paths))
    tails = np.repeat(np.arange(len(paths)), np.diff(graph.steps.start))
    weights = graph.step_weights[graph.steps.arc]
    least = int(weights.min())
    bits = needed / least
    while (
        bits * least - math.log2(np.bincount(tails, 2 ** (bits * (least - weights))).max()) < needed
    ):
        bits *= 1.2
    return bits
