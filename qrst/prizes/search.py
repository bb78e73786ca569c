"""Solves an instance with prizes and at most one root as a few directed Steiner trees."""

from collections.abc import Callable
from functools import partial

import numpy as np

from qrst.branch_and_bound.first_pass import run_presolve
from qrst.model.case_split import CaseSplit, Solve
from qrst.model.solve_state import EXACT_BELOW, SolveState
from qrst.model.transformation import Transformation
from qrst.prizes.cases import Case, free_root_case, rooted_case
from qrst.prizes.prize_graph import PrizeGraph

# Cases with a root of their own are solved much faster than one with a free root, but each takes a
# pass over the graph. These limit the arcs in all of them, and charge a small case its overhead.
_MAX_CASE_ARCS, _MIN_CASE_ARCS = 10_000_000, 10_000


def solve_prizes(transformation: Transformation, state: SolveState, solve: Solve) -> None:
    """All cases are presolved first, so that there is a bound at any time limit."""
    with state.phase("reduce"):
        graph = PrizeGraph(transformation, state.limits)
    if graph.unrooted:
        state.update_incumbent(graph.solution(graph.best_single_vertex(), np.empty(0, np.int64)))
        with state.phase("reduce"):
            cases = _unrooted_cases(graph, state)
    else:
        everywhere = np.ones(graph.vertex_count, np.bool_)
        cases = [partial(rooted_case, graph, graph.normalized.roots[0], everywhere)]
    if not cases:
        state.exhausted()
    split = CaseSplit(state, len(cases))
    for step in [solve] if len(cases) == 1 else [run_presolve, solve]:
        for index in split.open_cases():
            with state.phase("reduce"):
                case = cases[index]()
            split.solve(index, step, *case)


def _unrooted_cases(graph: PrizeGraph, state: SolveState) -> list[Callable[[], Case]]:
    """Split on the largest prize that the tree holds; it has nothing that implies a larger one.

    A best tree with an edge has a leaf whose prize outweighs that edge, so it has a root here.
    """
    cases: list[Callable[[], Case]] = []
    present = np.ones(graph.vertex_count, np.bool_)
    toll_is_exact = not state.may_become_exact or state.upper < EXACT_BELOW / 4
    max_rooted = max(1, _MAX_CASE_ARCS // max(len(graph.arcs), _MIN_CASE_ARCS))
    while (prizes := np.where(present, graph.prizes, 0)).any():
        if len(cases) >= max_rooted and toll_is_exact:
            return [*cases, partial(free_root_case, graph, present, state)]
        root = int(prizes.argmax())
        cases.append(partial(rooted_case, graph, root, present))
        present = present & ~graph.implying(root, present)
    return cases
