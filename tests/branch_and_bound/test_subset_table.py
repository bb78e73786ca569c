"""The subset table that `auto` uses in place of branching."""

import random

from qrst.branch_and_bound.presolve.reduced_graph import build_reduced_graph
from qrst.branch_and_bound.presolve.reductions import reduce_graph
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.model.solve_state import SolveState
from qrst.solvers.auto import _closed_by_table
from tests.branch_and_bound.cases import optimum_of
from tests.support import make_instance


def test_no_terminal_is_entered_twice_though_its_arcs_are_prepaid():
    """With equal weights, every arc into a terminal is free in the reduced graph."""
    for seed in range(300):
        rng = random.Random(seed)
        ends = {tuple(rng.sample(range(9), 2)) for _ in range(22)} | {(v, v + 1) for v in range(8)}
        arcs = [(*arc, 5) for arc in sorted(ends)]
        normalized = normalize(make_instance(arcs, [0], rng.sample(range(1, 9), 5)))[0]
        state = SolveState(normalized, Limits())
        assert _closed_by_table(build_reduced_graph(normalized), state)
        assert state.upper == optimum_of(normalized)


def test_roots_that_are_merged_ask_for_the_same_terminals():
    """Roots 0 and 1 have one arc each, to vertex 2. Each terminal has two ways from there."""
    arcs = [(0, 2, 1), (1, 2, 1), (2, 3, 4), (2, 4, 4), (2, 5, 4)]
    arcs += [(3, 6, 1), (4, 6, 1), (4, 7, 1), (5, 7, 1), (5, 8, 1), (3, 8, 1)]
    normalized = normalize(make_instance(arcs, [0, 1], [6, 7, 8], "unrestricted"))[0]
    state = SolveState(normalized, Limits())
    assert _closed_by_table(reduce_graph(build_reduced_graph(normalized))[0], state)
    assert state.upper == optimum_of(normalized)
