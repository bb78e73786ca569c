"""The best-first search finds the optimum under any legal split of the multipliers."""

import numpy as np
import pytest
from scipy.optimize import linprog

import qrst
from qrst.families.table import generate
from qrst.games.accelerated.search import search
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.model.solve_state import SolveState
from tests.support import random_instance


@pytest.fixture(params=["walking", "leaping"])
def _flips(request, monkeypatch):
    """Tiny instances are over before the search would switch from one to the other."""
    patience = np.inf if request.param == "walking" else 0
    monkeypatch.setattr(
        "qrst.games.accelerated.search._flip_steps_worth_a_table", lambda *_: patience
    )


def random_split(normalized, seed):
    rng, shares = np.random.default_rng(seed), [0.2] * len(normalized.pairs)
    weights = normalized.arc_weights, normalized.vertex_weights
    return [rng.dirichlet(shares, len(each)) * each[:, None] for each in weights]


def best_split(normalized, _seed):
    """The dual of the flow LP. With a bound this tight, any overestimate loses the optimum."""
    n, m, commodities = normalized.vertex_count, normalized.arc_count, len(normalized.pairs)
    heads, tails = np.eye(n)[normalized.heads], np.eye(n)[normalized.tails]
    # Each commodity's columns are its arc multipliers, vertex multipliers and potentials.
    paths = np.kron(np.eye(commodities), np.hstack([-np.eye(m), -heads, heads - tails]))
    shares = np.tile(np.eye(m + n, m + 2 * n), commodities)
    weights = np.concatenate([normalized.arc_weights, normalized.vertex_weights])
    gain = np.zeros((commodities, m + 2 * n))
    for commodity, (source, target) in enumerate(normalized.pairs):
        gain[commodity, m + n + source], gain[commodity, m + n + target] = 1, -1
    found = linprog(gain.ravel(), np.vstack([paths, shares]), np.r_[np.zeros(len(paths)), weights])
    multipliers = found.x.reshape(commodities, -1).T[: m + n].clip(0)
    multipliers *= (weights / np.maximum(multipliers.sum(axis=1), weights + 1e-300))[:, None]
    return multipliers[:m], multipliers[m:]


def searched(normalized, multipliers, budget=None):
    state = SolveState(normalized, Limits())
    if budget is not None:
        state.upper = budget + 1  # as if the bounds had found a solution just too dear
    arcs, vertices = multipliers
    search(
        normalized,
        state,
        arc_multipliers=arcs,
        vertex_multipliers=vertices,
        update_incumbent=state.update_incumbent,
    )
    return state


@pytest.mark.usefixtures("_flips")
@pytest.mark.parametrize("roots", [2, 3, 4])
def test_random_splits_and_all_kinds_of_weight(roots):
    for seed in range(80):
        instance = random_instance(seed, vertices=9, roots=roots)
        if (optimum := qrst.solve(instance, "brute-force").cost) is not None:
            normalized, _ = normalize(instance)
            found = searched(normalized, random_split(normalized, seed))
            assert found.upper == pytest.approx(optimum, rel=1e-6, abs=0)


@pytest.mark.usefixtures("_flips")
@pytest.mark.parametrize("weights", ["unit", "both", "zeros"])
def test_the_tightest_split_under_the_tightest_cutoff(weights):
    for seed in range(100):
        instance = random_instance(seed, vertices=9, roots=2 + seed % 3, weights=weights)
        if (optimum := qrst.solve(instance, "brute-force").cost) is not None:
            normalized, _ = normalize(instance)
            assert searched(normalized, best_split(normalized, seed), optimum).upper == optimum


def test_multipliers_spare_most_of_the_search():
    instance = generate("planar-grid", side=6, roots=3, terminals=3, weights="both")
    normalized, _ = normalize(instance)
    none = np.empty((normalized.arc_count, 0)), np.empty((normalized.vertex_count, 0))
    plain, bounded = searched(normalized, none), searched(normalized, best_split(normalized, 0))
    assert bounded.upper == plain.upper
    assert 20 * bounded.counts["configurations"] < plain.counts["configurations"]
