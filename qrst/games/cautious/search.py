"""Finds a cheapest play of the cautious game, best first."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import numpy as np

from qrst.games.cautious.moves import (
    EXPANDED,
    KINDS,
    MOVE_2A,
    QUEUED,
    STORED,
    CautiousRules,
    ConfigurationStore,
    Scratch,
    find_bucket,
    flips,
    remaining_cost,
    single_moves,
)
from qrst.games.parameters import PARAMETERS
from qrst.games.tokens import EMPTY
from qrst.kernels.heap import pop
from qrst.kernels.jit import kernel, leaf
from qrst.model.arrays import Floats, Ints
from qrst.model.limits import Limits
from qrst.model.move import Move
from qrst.model.normalized import NormalizedInstance
from qrst.trees.tables import subset_table, target_costs

_MOVES_PER_SLICE = PARAMETERS.cautious_moves_per_slice


def token_count(normalized: NormalizedInstance) -> int:
    return 2 * max(1, len(normalized.roots) - 1) + len(normalized.terminals)


class CautiousSearch:
    """A* from (R', R', T) to ({r0}, {r0}, ∅). With one root, both its tokens start at r0."""

    def __init__(
        self,
        normalized: NormalizedInstance,
        limits: Limits,
        *,
        with_2c: bool = True,
        cutoff: float = math.inf,
        guided: bool = True,
    ) -> None:
        self.normalized, self.limits = normalized, limits
        self.paths = subset_table(normalized, (), limits)
        count, slots = normalized.vertex_count, token_count(normalized)
        others = sorted(normalized.roots[1:] or normalized.roots, reverse=True)
        self.rules = CautiousRules(
            outgoing=normalized.outgoing,
            incoming=normalized.incoming,
            arc_weights=normalized.arc_weights,
            vertex_weights=normalized.vertex_weights,
            distances=target_costs(self.paths, range(count), limits).reshape(count, count),
            root=int(normalized.roots[0]),
            token_slots=len(others),
            with_2c=with_2c,
            guided=guided,
            cutoff=float(cutoff),
        )
        self.scratch = Scratch(
            np.empty(slots, np.int32), np.empty(slots, np.int32), np.empty((1 << slots, slots))
        )
        self.room = slots * (count + (len(others) << slots))  # what one expansion can add
        self.store = _new_store(4 * self.room, slots, limits)
        self.store.tokens[0] = others + others + sorted(normalized.terminals, reverse=True)
        self.store.costs[0], self.store.keys[0], self.store.items[0] = 0, 0, 0
        self.store.counters[[STORED, QUEUED]] = 1
        _rehash(self.store, 0, 1)
        self.goal = EMPTY

    def run(self) -> Iterator[float]:
        """Search until a cheapest play is found or none is left, yielding lower bounds."""
        while self.goal == EMPTY and self.store.counters[QUEUED]:
            yield float(self.store.keys[0])
            self.limits.check()
            if not _has_room(self.store, self.room):
                self._grow()
            self.goal = _search_slice(self.rules, self.store, self.scratch, self.room)

    def counts(self) -> dict[str, int]:
        counters = self.store.counters.tolist()
        moves = {f"moves_{kind.replace('-', '')}": counters[i] for i, kind in enumerate(KINDS)}
        return {"configurations": counters[EXPANDED], **moves}

    def play(self) -> list[Move] | None:
        """Return the cheapest play, or None if none is within the cutoff."""
        if self.goal == EMPTY:
            return None
        moves, index = [], self.goal
        while index:
            moves.append(self._move_to(index))
            index = int(self.store.origins[index, 0])
        return moves[::-1]

    def _move_to(self, index: int) -> Move:
        parent, kind, first, last, chosen = self.store.origins[index].tolist()
        stops: tuple[int, ...] = first, last
        arcs = [(first, last)]
        if kind >= MOVE_2A:
            before = self.store.tokens[parent].tolist()
            passed = {vertex for slot, vertex in enumerate(before) if chosen >> slot & 1}
            stops = _best_order(self.rules.distances, first, frozenset(passed - set(stops)), last)
            arcs = [arc for leg in pairwise(stops) for arc in self._path(*leg)]
        token_slots = self.rules.token_slots
        forward, backward, waiting = (
            tuple(sorted(part[part != EMPTY].tolist()))
            for part in np.split(self.store.tokens[index], [token_slots, 2 * token_slots])
        )
        cost = float(self.store.costs[index, 1])
        return Move(KINDS[kind], cost, forward, backward, waiting, stops, tuple(arcs))

    def _path(self, source: int, target: int) -> Iterator[tuple[int, int]]:
        for arc in self.paths.with_target(target, self.limits).tree(source, 0):
            yield int(self.normalized.tails[arc]), int(self.normalized.heads[arc])

    def _grow(self) -> None:
        old = self.store
        new = _new_store(2 * len(old.tokens), old.tokens.shape[1], self.limits)
        new.counters[:] = old.counters
        for start in range(0, len(old.tokens), PARAMETERS.states_per_copy):
            self.limits.check()
            stop = min(start + PARAMETERS.states_per_copy, len(old.tokens))
            for name in ("tokens", "costs", "origins", "keys", "items"):
                getattr(new, name)[start:stop] = getattr(old, name)[start:stop]
            _rehash(new, start, min(stop, int(old.counters[STORED])))
        self.store = new


def _new_store(min_capacity: int, slots: int, limits: Limits) -> ConfigurationStore:
    capacity = 1 << (min_capacity - 1).bit_length()
    limits.reserve(math.inf if capacity > 2**30 else capacity * (4 * slots + 56))
    buckets = np.empty(2 * capacity, np.int32)
    for start in range(0, len(buckets), 2**24):
        limits.check()
        buckets[start : start + 2**24] = EMPTY
    return ConfigurationStore(
        tokens=np.empty((capacity, slots), np.int32),
        costs=np.empty((capacity, 2)),
        origins=np.empty((capacity, 5), np.int32),
        buckets=buckets,
        keys=np.empty(capacity),
        items=np.empty(capacity, np.int32),
        counters=np.zeros(EXPANDED + 1, np.int64),
    )


def _best_order(
    distances: Floats, first: int, passed: frozenset[int], last: int
) -> tuple[int, ...]:
    @cache
    def walk(start: int, ahead: frozenset[int]) -> tuple[float, tuple[int, ...]]:
        if not ahead:
            return distances[start, last], (start, last)
        rests = [walk(stop, ahead - {stop}) for stop in ahead]
        return min((distances[start, stops[0]] + cost, (start, *stops)) for cost, stops in rests)

    return walk(first, passed)[1]


@kernel
def _has_room(store: ConfigurationStore, room: int) -> bool:
    return max(store.counters[STORED], store.counters[QUEUED]) + room < len(store.tokens)


@kernel
def _rehash(store: ConfigurationStore, start: int, stop: int) -> None:
    for index in range(start, stop):
        store.buckets[find_bucket(store, store.tokens[index])] = index


@kernel
def _search_slice(
    rules: CautiousRules, store: ConfigurationStore, scratch: Scratch, room: int
) -> int:
    """Expand configurations for a while. Return the goal once it is the best, else `EMPTY`."""
    work = 0
    while store.counters[QUEUED] and work < _MOVES_PER_SLICE and _has_room(store, room):
        key, index = store.keys[0], store.items[0]
        store.counters[QUEUED] = pop(store.keys, store.items, store.counters[QUEUED])
        tokens = store.tokens[index]
        work += 1
        if key > store.costs[index, 0] + remaining_cost(rules, tokens):
            continue  # it was queued again at a lower cost
        if _is_goal(rules, tokens):
            return index
        store.counters[EXPANDED] += 1
        work -= _moves_made(store.counters)
        for slot in range(len(tokens)):
            if tokens[slot] != EMPTY:
                single_moves(rules, store, scratch, index, slot)
                if slot < rules.token_slots:
                    flips(rules, store, scratch, index, slot)
        work += _moves_made(store.counters) + (1 << len(tokens))
    return EMPTY


@leaf
def _is_goal(rules: CautiousRules, tokens: Ints) -> bool:
    for slot in range(len(tokens)):
        if tokens[slot] != (rules.root if slot == 0 or slot == rules.token_slots else EMPTY):
            return False
    return True


@leaf
def _moves_made(counters: Ints) -> int:
    total = 0
    for kind in range(STORED):
        total += counters[kind]
    return total
