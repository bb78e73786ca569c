"""The compiled moves against the paper's definitions, written out without any table."""

import math
from dataclasses import replace
from functools import cache
from itertools import chain, combinations, pairwise, permutations, product

import networkx as nx
import pytest

import qrst
from qrst.game_graph.configurations import configuration, number_of, placements
from qrst.game_graph.moves import KINDS, list_moves, room_for
from qrst.game_graph.rules import Shape, make_rules, workspace
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.trees.tables import subset_table, target_costs
from tests.support import make_instance, random_instance


def game_graph(normalized):
    """Return the rules, the shape and all (source, target, kind, cost)."""
    count, tokens = normalized.vertex_count, len(normalized.roots) - 1
    trees = target_costs(
        subset_table(normalized, normalized.terminals, Limits()), range(count), Limits()
    )
    rules = make_rules(normalized, tokens, [normalized.roots[0]], trees)
    shape = Shape(count, normalized.arc_count, tokens, len(normalized.terminals))
    room, work, arcs = room_for(rules.max_moves), workspace(rules), []
    for number in range(shape.configurations):
        assert list_moves(rules, work, room, number, number + 1) == number + 1
        assert room.sizes.sum() <= rules.max_moves
        for side, size in enumerate(room.sizes):
            columns = (column[side, :size].tolist() for column in room[1:5])
            arcs += [(s, t, KINDS[kind], c) for s, t, kind, c in zip(*columns, strict=True)]
    return rules, shape, arcs


def cheapest_play(normalized, without=None):
    rules, _, arcs = game_graph(normalized)
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from((s, t, cost) for s, t, kind, cost in arcs if kind != without)
    start = number_of(rules.placements, normalized.roots[1:], 2 ** len(normalized.terminals) - 1)
    goal = number_of(rules.placements, normalized.roots[:1], 0)
    return nx.single_source_dijkstra_path_length(graph, start).get(goal, math.inf)


def powerset(items):
    sizes = range(len(items) + 1)
    return map(frozenset, chain.from_iterable(combinations(items, size) for size in sizes))


def papers_moves(instance, normalized):
    """Return a function that yields (kind, F, B, D, cost) for the moves out of (F, B, D)."""
    weights, everyone = normalized.vertex_weights, range(normalized.vertex_count)
    graph, home = replace(instance.graph, vertex_weights=weights), {normalized.roots[0]}
    arcs = list(zip(normalized.tails, normalized.heads, normalized.arc_weights, strict=True))

    @cache
    def st(root, ends):
        cost = qrst.solve(qrst.Instance.from_graph(graph, [root], ends), "brute-force").cost
        return math.inf if cost is None else cost

    @cache
    def walk(first, between, last, picked):
        return min(
            sum(
                st(u, frozenset([v, *(d for d, at in zip(picked, psi, strict=True) if at == u)]))
                for u, v in pairwise((first, *phi, last))
            )
            for phi in permutations(between)
            for psi in product((first, *phi), repeat=len(picked))
        )

    def moves(F, B, D):
        fresh = [0 if v in F | B | D else weights[v] for v in everyone]
        for (u, v, weight), D1 in product(arcs, powerset(D)):
            if u in F:
                yield "3-a", F - {u} | {v}, B, D, weight + fresh[v]
            if v in B:
                yield "3-b", F, B - {v} | {u}, D - D1 - {u}, st(u, D1 | {v}) + fresh[u]
        for F1, B1, D1, f, v in product(powerset(F), powerset(B), powerset(D), F, everyone):
            if f in F1 and B1 and v != f and (v in B1 or (D1 and v not in B | F1)):
                cost = walk(f, (F1 | B1) - {f, v}, v, D1) + fresh[v]
                kind = "4-a" if v in B1 else "4-b"
                yield kind, F - F1 | {v}, B - B1 | {f}, D - D1 - {f}, cost
        if F == B == home and D:
            yield "5", F, B, frozenset(), st(normalized.roots[0], D)

    return moves


def cheapest_by_key(rows):
    return {tuple(key): cost for *key, cost in sorted(rows, key=lambda row: -row[-1])}


@pytest.mark.parametrize(("seed", "roots"), [(0, 2), (3, 2), (1, 3), (5, 3)])
def test_every_move_and_cost_is_the_papers(seed, roots):
    graph = random_instance(seed, vertices=5, weights="both").graph
    instance = qrst.Instance.from_graph(graph, range(roots), [3, 4])
    normalized, _ = normalize(instance)
    rules, shape, arcs = game_graph(normalized)

    @cache
    def sets(number):
        forward, backward, subset = configuration(rules.placements, number)
        waiting = (terminal for terminal in normalized.terminals if rules.bits[terminal] & subset)
        return frozenset(forward), frozenset(backward), frozenset(waiting)

    moves = papers_moves(instance, normalized)
    expected = [
        (sets(number), tuple(after), kind, cost)
        for number in range(shape.configurations)
        for kind, *after, cost in moves(*sets(number))
        if cost < math.inf
    ]
    listed = [(sets(source), sets(target), kind, cost) for source, target, kind, cost in arcs]
    assert cheapest_by_key(listed) == cheapest_by_key(expected)
    assert shape.moves / 3 < len(arcs) <= shape.moves


def test_placements_are_numbered_as_they_are_listed():
    placed = placements(7, 3)
    assert len(placed.members) == 7 + 21 + 35
    for tokens in filter(lambda tokens: 1 <= len(tokens) <= 3, powerset(range(7))):
        assert configuration(placed, number_of(placed, tokens, 5)) == (tokens, tokens, 5)


def unit_costs(instance):
    """The paper charges 1 for any vertex that holds no token, roots and terminals too."""
    return replace(normalize(instance)[0], vertex_weights=instance.graph.vertex_weights)


def test_with_the_papers_own_costs_the_optimum_is_the_size_plus_one():
    for seed in range(30):
        instance = random_instance(seed, vertices=7, roots=2, weights="unit")
        if (size := qrst.solve(instance, "brute-force").cost) is not None:
            assert cheapest_play(unit_costs(instance)) == size + 1


def test_move_4b_is_needed():
    arcs = [(0, 3), (1, 3), (1, 4), (2, 3), (3, 1), (4, 0), (4, 2)]
    assert cheapest_play(unit_costs(make_instance(arcs, [0, 1], [2, 3]))) == 1 + 1
    assert cheapest_play(unit_costs(make_instance(arcs, [0, 1], [2, 3])), without="4-b") > 1 + 1
