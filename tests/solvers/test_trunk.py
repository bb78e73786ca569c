"""The guesses of section 4, against the paper's formula over all mappings of the roots."""

import math
from dataclasses import replace
from functools import cache
from itertools import product

import qrst
from qrst.games.trunk_images import Guesses
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.model.solve_state import SolveState
from tests.support import assert_matches_oracle, make_instance, random_instance

# Root 0 can reach the trunk only along 2 -> 3, which terminal 4 needs as well.
SHARING = make_instance(
    [(0, 2, 1), (2, 3, 10), (3, 4, 1), (3, 5, 1), (1, 5, 1), (5, 6, 10), (6, 2, 1), (6, 7, 1)],
    [0, 1],
    [4, 7],
    "trunk",
)


def optimum(graph, roots, terminals):
    cost = qrst.solve(qrst.Instance.from_graph(graph, roots, terminals), "brute-force").cost
    return math.inf if cost is None else cost


def formula(instance, normalized):
    """Return the cost of the in-trees and of the whole solution for each set of images."""
    graph = replace(instance.graph, vertex_weights=normalized.vertex_weights)
    reverse = replace(graph, tails=graph.heads, heads=graph.tails)
    in_tree = cache(lambda image, roots: optimum(reverse, [image], roots))
    in_trees = {}
    for phi in product(range(normalized.vertex_count), repeat=len(normalized.roots)):
        images, mapped = tuple(sorted(set(phi))), list(zip(normalized.roots, phi, strict=True))
        cost = sum(in_tree(at, tuple(r for r, image in mapped if image == at)) for at in images)
        in_trees[images] = min(cost, in_trees.get(images, math.inf))
    weights = normalized.vertex_weights
    return in_trees, {
        images: cost + weights[list(images)].sum() + optimum(graph, images, normalized.sinks)
        for images, cost in in_trees.items()
    }


def test_the_formula_gives_the_optimum_and_no_guess_is_overestimated():
    checked = 0
    for seed in range(25):
        instance = random_instance(seed, "trunk", 6, 2 + seed % 2, terminals=2, weights="both")
        if (cost := qrst.solve(instance, "brute-force").cost) is None:
            continue
        normalized, _ = normalize(instance)
        in_trees, totals = formula(instance, normalized)
        assert min(totals.values()) == cost
        guesses = Guesses(normalized, SolveState(normalized, Limits()))
        assert guesses.lower_bound <= cost
        for guess in guesses.with_several_images():
            assert guess.in_trees == in_trees[guess.images]
            assert guess.bound <= totals[guess.images]
            checked += 1
    assert checked > 100


def test_one_image_is_not_always_enough():
    solution = assert_matches_oracle(SHARING, "game", reduce=False)
    assert solution.cost == 26
    assert solution.moves[0].kind == "in-trees"
    assert solution.counts["guesses"] >= 1


def test_a_good_solution_rules_guesses_out():
    normalized, _ = normalize(random_instance(2, "trunk", 30, 3, terminals=3, weights="arc"))
    state = SolveState(normalized, Limits())
    guesses = Guesses(normalized, state)
    everything = len(list(guesses.with_several_images()))
    state.update_incumbent(guesses.single_arcs())
    assert 5 * len(list(guesses.with_several_images())) < everything
