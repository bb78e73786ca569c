"""`heuristic`: a good solution at once, and the quick part of the bounds."""

from qrst.branch_and_bound.context import open_context
from qrst.branch_and_bound.root import presolve
from qrst.branch_and_bound.warm_up import warm_up
from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import SolveState

__all__ = ["solve", "warm_up"]


def solve(normalized: NormalizedInstance, state: SolveState) -> None:
    with open_context(state) as context:
        if presolve(context) is None:
            state.exhausted()
