"""`heuristic`: a good solution at once, and the quick part of the bounds."""

from qrst.branch_and_bound.context import searching
from qrst.branch_and_bound.root import first_network
from qrst.branch_and_bound.warm_up import warm_up
from qrst.model.normalized import Question
from qrst.model.solve_state import Attempt

__all__ = ["solve", "warm_up"]


def solve(question: Question, attempt: Attempt) -> None:
    with searching(attempt) as search:
        if first_network(search) is None:
            attempt.exhausted()
