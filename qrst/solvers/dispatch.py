"""Hands a transformed instance to a solver: as it is, or in the form that suits the solver best."""

from functools import partial
from typing import Any

from qrst.branch_and_bound.context import open_context
from qrst.branch_and_bound.root import presolve
from qrst.forest.search import solve_forest
from qrst.model.case_split import CaseSplit
from qrst.model.normalized import NormalizedInstance
from qrst.model.problem import Problem
from qrst.model.solve_state import SolveState
from qrst.model.transformation import Transformation
from qrst.prizes.search import solve_prizes
from qrst.solvers.feasibility import entry_cases
from qrst.solvers.table import Solver


def dispatch(
    solver: Solver, transformation: Transformation, state: SolveState, options: dict[str, Any]
) -> None:
    instance, normalized = transformation.instance, transformation.normalized
    solve = partial(solver.load().solve, **options)
    if solver.baseline or not normalized.pairs:
        solve(normalized, state)
    elif instance.problem is Problem.FOREST and instance.graph.zones is None:
        solve_forest(transformation, state, [_presolve, solve])
    elif instance.prize_by_id and (
        normalized.problem is Problem.TREE or len(normalized.roots) == 1
    ):
        solve_prizes(transformation, state, [_presolve, solve])
    elif normalized.problem is Problem.TREE:
        cases = list(entry_cases(normalized))
        split = CaseSplit(state, len(cases))
        for index, (case, arcs) in enumerate(cases):
            split.solve(index, solve, case, 0.0, arcs.take)
    else:
        solve(normalized, state)


def _presolve(normalized: NormalizedInstance, state: SolveState) -> None:
    """Find a first solution and a first bound."""
    with open_context(state) as context:
        if presolve(context) is None:
            state.exhausted()
