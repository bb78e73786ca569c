"""The games' claims where sums of floats round: long paths, and differences of large distances."""

import numpy as np
import pytest

import qrst
from qrst.games.accelerated.bound import bound_tables, remaining_cost
from qrst.games.tokens import EMPTY
from qrst.kernels.jit import kernel
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from tests.support import make_instance


def test_a_long_cycle_of_tenths_meets_its_budget():
    """Added one by one, 100,000 tenths come to 10,000.00000002."""
    count = 100_000
    arcs = [(v, (v + 1) % count, 0.1) for v in range(count)]
    cycle = make_instance([*arcs, (1, 0, 10_001)], [0, 1], [])
    assert qrst.solve(cycle, "game", budget=10_000, reduce=False).within_budget


@kernel
def compiled_remaining_cost(bounds, row):
    return remaining_cost(bounds, row)


def test_the_bound_in_a_flip_survives_a_difference_of_large_distances():
    """The walker has crossed the heavy arc 1 -> 2, and three arcs of weight 1 finish the play."""
    arcs = [(0, 1, 1), (1, 2, 2**52 - 8), (2, 3, 1), (3, 0, 1)]
    normalized, _ = normalize(make_instance(arcs, [0, 1], [3]))
    # Columns are the paths 1 -> 0, 0 -> 1 and 0 -> 3. Beyond the heavy arc, 0.8 rounds up to 1.
    multipliers = np.array([[0, 1, 0], [0, 0, 2**52 - 8], [0.2, 0, 0.8], [1, 0, 0]])
    bounds = bound_tables(normalized, multipliers, np.zeros((4, 3)), Limits())
    row = np.array([1, 1, 2, 1, EMPTY, EMPTY], np.int32)
    assert 2 < compiled_remaining_cost(bounds, row) <= 3


@pytest.mark.parametrize("reduce", [True, False])
def test_a_trunk_guess_decides_a_budget_that_nearly_ties(reduce):
    """Two images are needed, and their pedestal has two routes, a cent apart."""
    arcs = [(0, 2, 1), (2, 3, 1e5), (3, 4, 1), (3, 5, 1), (1, 5, 1), (6, 2, 1), (6, 7, 1)]
    arcs += [(5, 6, 100_000.02), (5, 8, 50_000), (8, 6, 50_000.01)]
    instance = make_instance(arcs, [0, 1], [4, 7], "trunk")
    for budget, answer in ((200_006.01, True), (200_006.005, False)):
        assert qrst.solve(instance, "game", budget=budget, reduce=reduce).within_budget is answer
