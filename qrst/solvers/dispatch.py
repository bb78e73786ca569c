"""Hands a transformed instance to a solver: as it is, or in the form that suits the solver best.

Imports that load Numba are made where they are needed.
"""

from functools import partial
from typing import Any

from qrst.model.case_split import CaseSplit
from qrst.model.problem import Problem
from qrst.model.solve_state import SolveState
from qrst.model.transformation import Transformation
from qrst.solvers.table import Solver


def dispatch(
    solver: Solver, transformation: Transformation, state: SolveState, options: dict[str, Any]
) -> None:
    instance, normalized = transformation.instance, transformation.normalized
    solve = partial(solver.load().solve, **options)
    if solver.baseline or not normalized.pairs:
        solve(normalized, state)
    elif instance.problem is Problem.FOREST and instance.graph.zones is None:
        from qrst.forest.search import solve_forest

        solve_forest(transformation, state, solve, exact=solver.exact)
    elif instance.prize_by_id and (
        normalized.problem is Problem.TREE or len(normalized.roots) == 1
    ):
        from qrst.prizes.search import solve_prizes

        solve_prizes(transformation, state, solve)
    elif normalized.problem is Problem.TREE:
        from qrst.solvers.feasibility import entry_cases

        cases = list(entry_cases(normalized))
        split = CaseSplit(state, len(cases))
        for index, (case, arcs) in enumerate(cases):
            split.solve(index, solve, case, 0.0, arcs.take)
    else:
        solve(normalized, state)
