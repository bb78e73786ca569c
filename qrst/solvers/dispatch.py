"""Hands a transformed instance to a solver: as it is, or in the form that suits the solver best."""

from functools import partial
from typing import Any

from qrst.forest.search import solve_forest
from qrst.model.case_split import CaseSplit, Solve
from qrst.model.problem import Problem
from qrst.model.solve_state import SolveState
from qrst.model.transformation import Transformation
from qrst.prizes.search import solve_prizes
from qrst.solvers.feasibility import entry_cases
from qrst.solvers.table import Solver, find_solver


def dispatch(
    solver: Solver, transformation: Transformation, state: SolveState, options: dict[str, Any]
) -> None:
    instance, normalized = transformation.instance, transformation.normalized
    solve = partial(solver.load().solve, **options)
    if solver.baseline or not normalized.pairs:
        solve(normalized, state)
    elif instance.problem is Problem.FOREST and instance.graph.zones is None:
        solve_forest(transformation, state, _passes(solver, solve))
    elif instance.prize_by_id and (
        normalized.problem is Problem.TREE or len(normalized.roots) == 1
    ):
        solve_prizes(transformation, state, _passes(solver, solve))
    elif normalized.problem is Problem.TREE:
        cases = list(entry_cases(normalized))
        split = CaseSplit(state, len(cases))
        for index, (case, arcs) in enumerate(cases):
            split.solve(index, solve, case, 0.0, arcs.take)
    else:
        solve(normalized, state)


def _passes(solver: Solver, solve: Solve) -> list[Solve]:
    return [find_solver("heuristic").load().solve, solve] if solver.exact else [solve]
