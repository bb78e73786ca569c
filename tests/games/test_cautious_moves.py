"""The cautious game against section 3.1 written out with sets, and that section's lemmas."""

import heapq
import math
from functools import cache
from itertools import count, pairwise, permutations, product

import networkx
import pytest

import qrst
from qrst.games.cautious.moves import STORED
from qrst.games.cautious.search import CautiousSearch
from qrst.games.tokens import EMPTY
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from tests.game_graph.test_moves import powerset, unit_costs
from tests.support import make_instance, random_instance


def settled(start, moves):
    """Yield (state, cost) in Dijkstra's order."""
    seen, order, heap = set(), count(1), [(0, 0, start)]
    while heap:
        cost, _, state = heapq.heappop(heap)
        if state not in seen:
            seen.add(state)
            yield state, cost
            for after, step in moves(*state):
                if after not in seen:
                    heapq.heappush(heap, (cost + step, next(order), after))


def single_moves(graph, F, B, D):
    for u, v in graph.edges:
        if u in F:
            yield (F - {u} | {v}, B, D), v not in F | B | D
        if v in B:
            yield (F, B - {v} | {u}, D - {u}), u not in F | B | D
        if v in D:
            yield (F, B, D - {v} | {u} - B), u not in F | B | D


def all_moves(graph, with_2c):
    steps = dict(networkx.all_pairs_shortest_path_length(graph))

    @cache
    def walk(f, tokens, end):
        orders = permutations(tokens - {f, end})
        arcs = min(
            sum(steps[u].get(v, math.inf) for u, v in pairwise((f, *o, end))) for o in orders
        )
        return arcs + 1 - len(tokens)

    def moves(F, B, D):
        yield from single_moves(graph, F, B, D)
        for F1, B1, D1 in product(powerset(F), powerset(B), powerset(D)):
            for f, end in product(F1, B1 | D1):
                cost = walk(f, F1 | B1 | D1, end)
                if cost < math.inf and B1:
                    yield (F - F1 | {end}, B - B1 | {f}, D - D1 - {f}), cost
                elif cost < math.inf and with_2c:
                    yield (F - F1 | {end}, B, D - D1 | {f} - B), cost

    return moves


@pytest.mark.parametrize(("seed", "with_2c"), [(1, True), (2, True), (2, False), (3, False)])
def test_every_configuration_is_reached_at_the_papers_cost(seed, with_2c):
    """r0 has no arcs, so the search never ends early."""
    graph = random_instance(seed, vertices=5, weights="unit").to_networkx()
    roots, terminals = [[0, 1], [0]][seed % 2], [[2], [2, 3]][seed % 2]
    instance = make_instance(list(graph.edges), [5, *roots], terminals)
    search = CautiousSearch(unit_costs(instance), Limits(), with_2c=with_2c, guided=False)
    list(search.run())
    store, side, found = search.store, len(roots), {}
    for row, costs in zip(
        store.tokens[: store.counters[STORED]].tolist(), store.costs, strict=False
    ):
        parts = row[:side], row[side : 2 * side], row[2 * side :]
        found[tuple(frozenset(part) - {EMPTY} for part in parts)] = costs[0]
    start = frozenset(roots), frozenset(roots), frozenset(terminals)
    assert found == dict(settled(start, all_moves(graph, with_2c)))
    assert len(found) > 100


def unit_instances(number, vertices, roots):
    for seed in range(number):
        instance = random_instance(seed, "pedestal", vertices, roots, seed % 3, "unit")
        if (size := qrst.solve(instance, "brute-force").cost) is not None:
            yield instance, size


@pytest.mark.parametrize("with_2c", [True, False])
@pytest.mark.parametrize("roots", [2, 3])
def test_the_optimum_is_the_size_plus_one(roots, with_2c):
    """Lemmas 2, 3 and 5, at the paper's prices: any vertex without a token costs 1, r0 too."""
    for instance, size in unit_instances(40, 8, roots):
        search = CautiousSearch(unit_costs(instance), Limits(), with_2c=with_2c)
        list(search.run())
        assert sum(move.cost for move in search.play()) == size + 1


def tidy_moves(graph):
    """The moves that Lemma 7 allows. `held` are the D-tokens that have met an F-token."""

    @cache
    def paths(f, end):
        return [frozenset(path) for path in networkx.all_simple_paths(graph, f, end)]

    def unheld(F, B, D, held):
        for after, cost in single_moves(graph, F, B, D):
            if after[1] != B or held <= after[2]:
                yield after, cost
        for f, end in product(F, B | D):
            for path in paths(f, end):
                if path & B:
                    yield (F - path | {end}, B - path | {f}, D - path), len(path - F - B - D)

    def moves(F, B, D, held):
        for after, cost in unheld(F, B, D, held):
            yield (*after, (held | after[0]) & after[2]), cost

    return moves


def test_flips_along_paths_suffice_and_met_d_tokens_can_wait():
    for instance, size in unit_instances(24, 7, 2):
        normalized, _ = normalize(instance)
        home, others = frozenset(normalized.roots[:1]), frozenset(normalized.roots[1:])
        start = others, others, frozenset(normalized.terminals), frozenset()
        states = settled(start, tidy_moves(instance.to_networkx()))
        assert next(c for state, c in states if state[:3] == (home, home, set())) == size + 1
