"""The moves of the cautious game (section 3.1), and the store of configurations that they reach.

A configuration is a row of tokens' vertices: first the slots of F, then those of B, then those
of D. Each part is sorted downwards, so that unused slots, `EMPTY`, come last.
"""

from typing import Any, NamedTuple

import numpy as np

from qrst.games.tokens import EMPTY
from qrst.kernels.heap import push
from qrst.kernels.jit import leaf
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Ints

KINDS = ("1-a", "1-b", "1-c", "2-a", "2-b", "2-c")
MOVE_1A, MOVE_1B, MOVE_1C, MOVE_2A, MOVE_2B, MOVE_2C = range(len(KINDS))
STORED, QUEUED, EXPANDED = range(len(KINDS), len(KINDS) + 3)  # counters, after the moves'


class CautiousRules(NamedTuple):
    """What the legal moves and their costs depend on."""

    outgoing: Adjacency
    incoming: Adjacency
    arc_weights: Floats  # float64[m]
    vertex_weights: Floats  # float64[n]
    distances: Floats  # float64[n, n]: ST(u, {v})
    root: int  # r0
    token_slots: int  # the number of slots for F, and for B
    with_2c: bool
    guided: bool  # by `remaining_cost`
    cutoff: float  # plays that must cost more are dropped


class ConfigurationStore(NamedTuple):
    """The configurations found so far, a hash table of them, and the heap of those to expand."""

    tokens: Ints  # int32[capacity, slots]
    costs: Floats  # float64[capacity, 2]: of the best play to here, and of its last move
    origins: Ints  # int32[capacity, 5]: that move's parent, kind, first and last stop, and slots
    buckets: Ints  # int32[a power of two]
    keys: Floats  # float64[heap capacity]
    items: Ints  # int32[heap capacity]
    counters: Ints  # int64[9]


class Scratch(NamedTuple):
    successor: Ints  # int32[slots]
    places: Ints  # int32[slots]: the first slot that holds the same vertex
    walks: Floats  # float64[2^slots, slots]: the shortest walk from f through places, by its end


@leaf
def single_moves(
    rules: CautiousRules, store: ConfigurationStore, scratch: Scratch, parent: int, slot: int
) -> None:
    """Moves (1-a), (1-b) and (1-c): an F-token goes along an arc, a B- or D-token against one."""
    tokens, successor = store.tokens[parent], scratch.successor
    vertex, kind = tokens[slot], min(slot // rules.token_slots, MOVE_1C)
    arcs = rules.outgoing if kind == MOVE_1A else rules.incoming
    for index in range(arcs.start[vertex], arcs.start[vertex + 1]):
        entered = arcs.neighbour[index]
        cost = rules.arc_weights[arcs.arc[index]]
        if _first_slot(tokens, entered) == len(tokens):
            cost += rules.vertex_weights[entered]
        _copy_without(tokens, successor, 0)
        successor[slot] = entered
        tail, head = (vertex, entered) if kind == MOVE_1A else (entered, vertex)
        relax(rules, store, successor, cost, _origin(parent, kind, tail, head, 0))


@leaf
def flips(
    rules: CautiousRules, store: ConfigurationStore, scratch: Scratch, parent: int, f: int
) -> None:
    """Moves (2-a), (2-b) and (2-c) of the F-token in slot `f`. F' ∪ B' ∪ D' is a set of slots."""
    tokens = store.tokens[parent]
    used = _fill_walks(rules, scratch, tokens, f)
    backward_slots = ((1 << rules.token_slots) - 1) << rules.token_slots
    for chosen in range(1 << len(tokens)):
        if chosen & ~used or not chosen >> f & 1:
            continue
        if not chosen & backward_slots and not rules.with_2c:
            continue
        for end in range(rules.token_slots, len(tokens)):
            if chosen >> end & 1:
                kind = MOVE_2B if chosen & backward_slots else MOVE_2C
                kind = MOVE_2A if backward_slots >> end & 1 else kind
                cost = _walk_cost(rules, scratch, tokens, chosen, f, end)
                if cost < np.inf:
                    _flip(tokens, scratch.successor, rules.token_slots, chosen, f, end)
                    origin = _origin(parent, kind, tokens[f], tokens[end], chosen)
                    relax(rules, store, scratch.successor, cost, origin)


@leaf
def _origin(parent: int, kind: int, first: int, last: int, chosen: int) -> tuple[Any, ...]:
    """Numba can loop over a tuple only if it has one type."""
    return np.int64(parent), np.int64(kind), np.int64(first), np.int64(last), np.int64(chosen)


@leaf
def _flip(tokens: Ints, successor: Ints, token_slots: int, chosen: int, f: int, end: int) -> None:
    """The F-token lands on `end`. On f lands a B-token if one takes part, else a D-token."""
    _copy_without(tokens, successor, chosen)
    successor[f] = tokens[end]
    returning = token_slots
    while not chosen >> returning & 1:
        returning += 1
    successor[returning] = tokens[f]


@leaf
def _fill_walks(rules: CautiousRules, scratch: Scratch, tokens: Ints, f: int) -> int:
    """Fill `scratch.walks` by the recurrence of Held and Karp. Return the slots in use."""
    used = places = 0
    for slot in range(len(tokens)):
        if tokens[slot] != EMPTY:
            scratch.places[slot] = _first_slot(tokens, tokens[slot])
            used, places = used | 1 << slot, places | 1 << scratch.places[slot]
    for visited in range(1 << len(tokens)):
        if visited & ~places or not visited >> f & 1:
            continue
        for last in range(len(tokens)):
            if visited >> last & 1 and last != f:
                walk = _extended(rules, scratch, tokens, visited ^ 1 << last, last)
            else:
                walk = 0.0 if visited == 1 << last else np.inf
            scratch.walks[visited, last] = walk
    return used


@leaf
def _extended(
    rules: CautiousRules, scratch: Scratch, tokens: Ints, visited: int, last: int
) -> float:
    best = np.inf
    for previous in range(len(tokens)):
        if visited >> previous & 1:
            leg = rules.distances[tokens[previous], tokens[last]]
            best = min(best, scratch.walks[visited, previous] + leg)
    return best


@leaf
def _walk_cost(
    rules: CautiousRules, scratch: Scratch, tokens: Ints, chosen: int, f: int, end: int
) -> float:
    visited = 0
    for slot in range(len(tokens)):
        if chosen >> slot & 1:
            visited |= 1 << scratch.places[slot]
    if scratch.places[end] != f:
        return scratch.walks[visited, scratch.places[end]]
    if visited == 1 << f:  # nothing would move
        return np.inf
    return _extended(rules, scratch, tokens, visited, f) + rules.vertex_weights[tokens[f]]


@leaf
def relax(
    rules: CautiousRules,
    store: ConfigurationStore,
    tokens: Ints,
    cost: float,
    origin: tuple[Any, ...],
) -> None:
    """Merge the `tokens` that share a vertex, and queue them unless a play as cheap is known."""
    parent, kind = origin[0], origin[1]
    store.counters[kind] += 1
    total = store.costs[parent, 0] + cost
    if total > rules.cutoff:
        return
    _merge(tokens, rules.token_slots)
    key = total + remaining_cost(rules, tokens)
    if key > rules.cutoff:
        return
    bucket = find_bucket(store, tokens)
    if store.buckets[bucket] == EMPTY:
        store.buckets[bucket] = store.counters[STORED]
        _copy_without(tokens, store.tokens[store.counters[STORED]], 0)
        store.counters[STORED] += 1
    elif store.costs[store.buckets[bucket], 0] <= total:
        return
    index = store.buckets[bucket]
    store.costs[index, 0], store.costs[index, 1] = total, cost
    for column in range(len(origin)):
        store.origins[index, column] = origin[column]
    store.counters[QUEUED] = push(store.keys, store.items, store.counters[QUEUED], key, index)


@leaf
def remaining_cost(rules: CautiousRules, tokens: Ints) -> float:
    """Return the A* heuristic: the largest distance between a token and r0, less what is paid."""
    if not rules.guided:
        return 0.0
    paid = longest = 0.0
    for slot in range(len(tokens)):
        vertex = tokens[slot]
        if vertex != EMPTY:
            weight = rules.vertex_weights[vertex]
            paid += weight if _first_slot(tokens, vertex) == slot else 0.0
            if slot < rules.token_slots:
                longest = max(longest, weight + rules.distances[vertex, rules.root])
            else:
                longest = max(longest, weight + rules.distances[rules.root, vertex])
    return max(0.0, longest - paid)


@leaf
def find_bucket(store: ConfigurationStore, tokens: Ints) -> int:
    """Return the bucket that holds `tokens`, or the empty one where they belong."""
    code = 0
    for vertex in tokens:
        code = ((code ^ code >> 17) + vertex + 2) * 0x2C1B3C6D & (1 << 48) - 1
    bucket = (code >> 16) & (len(store.buckets) - 1)
    while store.buckets[bucket] != EMPTY:
        slot = 0
        while slot < len(tokens) and store.tokens[store.buckets[bucket], slot] == tokens[slot]:
            slot += 1
        if slot == len(tokens):
            break
        bucket = (bucket + 1) & (len(store.buckets) - 1)
    return bucket


@leaf
def _merge(tokens: Ints, token_slots: int) -> None:
    """Keep one F-token on a vertex, and one B- or D-token, B for preference. Sort each part."""
    for slot in range(len(tokens)):
        for earlier in range(0 if slot < token_slots else token_slots, slot):
            if tokens[earlier] == tokens[slot]:
                tokens[slot] = EMPTY
    for slot in range(len(tokens)):
        first, here = min(slot // token_slots, 2) * token_slots, slot
        while here > first and tokens[here - 1] < tokens[here]:
            tokens[here - 1], tokens[here] = tokens[here], tokens[here - 1]
            here -= 1


@leaf
def _copy_without(tokens: Ints, successor: Ints, removed: int) -> None:
    for slot in range(len(tokens)):
        successor[slot] = EMPTY if removed >> slot & 1 else tokens[slot]


@leaf
def _first_slot(tokens: Ints, vertex: int) -> int:
    slot = 0
    while slot < len(tokens) and tokens[slot] != vertex:
        slot += 1
    return slot
