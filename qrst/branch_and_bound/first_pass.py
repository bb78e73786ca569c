"""Presolve as a solver of its own, for instances that are split or reformulated before `auto`."""

from qrst.branch_and_bound.context import open_context
from qrst.branch_and_bound.root import presolve
from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import SolveState


def run_presolve(normalized: NormalizedInstance, state: SolveState) -> None:
    """Find a first solution and a first bound."""
    with open_context(state) as context:
        if presolve(context) is None:
            state.exhausted()
