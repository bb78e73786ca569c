"""Nederlof's algorithm: exact whatever the primes, in little space, with its tree."""

import math
import tracemalloc
from unittest.mock import Mock

import numpy as np
import pytest

import qrst
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.solvers.nederlof import warm_up
from qrst.trees import nederlof
from qrst.trees.nederlof_kernel import MAX_COST
from tests.support import (
    assert_matches_oracle,
    assert_optimum,
    make_instance,
    needs_shared,
    random_instance,
    small_cases,
)


def one_root_cases(count):
    for seed in range(count):
        weights = ("unit", "vertex", "arc", "both", "zeros")[seed % 5]
        yield random_instance(seed, vertices=9, roots=1, terminals=seed % 8, weights=weights)


def check_counting_alone(instance):
    """With no first solution to lean on, the bounds close on the optimum and a tree is found."""
    optimum = qrst.solve(instance, "brute-force").cost
    normalized, _ = normalize(instance)
    bounds = list(nederlof.weight_bounds(normalized, 150, Limits()))
    due = 151 if optimum is None else optimum
    assert all(lower <= due <= upper for lower, upper in bounds)
    assert bounds[-1] == (due, due)
    if optimum is not None:
        arcs = np.array(nederlof.recover_tree(normalized, optimum, Limits()), np.int64)
        chosen = zip(normalized.tails[arcs].tolist(), normalized.heads[arcs].tolist(), strict=True)
        chosen = tuple(chosen)
        vertices = tuple({end for arc in chosen for end in arc})
        qrst.verify(instance, qrst.Solution(qrst.Status.FEASIBLE, optimum, 0, vertices, chosen))
    return bounds


def test_counting_finds_the_optimum_and_its_tree():
    for instance in one_root_cases(60):
        check_counting_alone(instance)


def test_exact_when_primes_divide_the_count(monkeypatch):
    """With tiny primes, counts vanish by accident all the time."""
    tiny = [p for p in range(2, 3000) if all(p % d for d in range(2, int(p**0.5) + 1))]
    monkeypatch.setattr(nederlof, "primes", lambda: iter(tiny))
    runs = [check_counting_alone(instance) for instance in one_root_cases(30)]
    assert sum(bounds[0][1] > bounds[-1][1] for bounds in runs) >= 3


def test_residues_stay_exact_at_the_largest_cost():
    """From the root of a two-way arc, the walks of weight j number Catalan's C(j)."""
    normalized, _ = normalize(make_instance([(0, 1, 1), (1, 0, 1)], [0], []))
    prime, max_weight = next(nederlof.primes()), MAX_COST - 1
    graph = nederlof._walk_graph(normalized, max_weight, Limits())
    counts = nederlof._covering_walks(graph, max_weight, prime, Limits())
    assert counts.tolist() == [
        math.comb(2 * j, j) // (j + 1) % prime for j in range(max_weight + 1)
    ]


def test_the_bound_on_the_counts_holds():
    for instance in one_root_cases(20):
        normalized = normalize(instance)[0].as_pedestal(instance.root_ids, ())
        graph = nederlof._walk_graph(normalized, 6, Limits())
        counts = nederlof._covering_walks(graph, 6, next(nederlof.primes()), Limits())
        assert np.all(counts <= 2 ** (1 + nederlof._bits_per_weight(graph) * np.arange(7)))


def test_solver_matches_brute_force():
    for instance in one_root_cases(150):
        assert_matches_oracle(instance, "nederlof")


@needs_shared
def test_outside_cases_with_one_root():
    cases = [(instance, case) for instance, case in small_cases("pedestal")]
    cases = [(instance, case) for instance, case in cases if len(instance.roots) == 1]
    assert cases
    for instance, case in cases:
        assert_optimum(qrst.solve(instance, "nederlof"), case["optimum"])


def fan(terminals, unit=1):
    """Each terminal has an arc of its own, which tempts a greedy choice, and a shared hub."""
    ends = range(2, 2 + terminals)
    arcs = [(0, 1, 3 * unit), *((1, t, 0) for t in ends), *((0, t, 2 * unit) for t in ends)]
    return make_instance(arcs, [0], ends)


def test_space_does_not_grow_with_the_subsets():
    qrst.solve(fan(3), "nederlof")
    tracemalloc.start()
    solution = qrst.solve(fan(16), "nederlof")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert_optimum(solution, 3)
    assert peak < 8 * 2**16  # less than one number for each subset


def test_a_common_factor_of_the_weights_is_no_obstacle():
    assert_optimum(qrst.solve(fan(4, unit=10**9), "nederlof"), 3 * 10**9)


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (make_instance([(0, 1), (1, 0)], [0, 1], []), "takes one root, not 2"),
        (make_instance([(0, 1, 0.5)], [0], [1]), "small whole numbers"),
        (make_instance([(0, 1, 5000), (1, 2, 1)], [0], [2]), "a first one costs 5,001"),
        (fan(31), "at most 30 terminals"),
    ],
)
def test_refusals_name_a_solver_that_copes(instance, message):
    with pytest.raises(qrst.UnsupportedError, match=f"{message}.*'auto'"):
        qrst.solve(instance, "nederlof")


def test_warming_up_reaches_the_counting_kernel(monkeypatch):
    counting = Mock(wraps=nederlof.count_slice)
    monkeypatch.setattr(nederlof, "count_slice", counting)
    warm_up()
    counting.assert_called()
