"""`heuristic`: a good solution at once, and the quick part of the bounds."""

from qrst.branch_and_bound.context import open_context
from qrst.branch_and_bound.heuristics.iterated import improve_incumbent
from qrst.branch_and_bound.heuristics.iterated import warm_up as warm_up_heuristics
from qrst.branch_and_bound.root import presolve
from qrst.branch_and_bound.warm_up import warm_up as warm_up_bounds
from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import SolveState

_SCANS_PER_SECOND = 4e7


def solve(normalized: NormalizedInstance, state: SolveState) -> None:
    with open_context(state) as context:
        graph = presolve(context)
        if graph is None:
            state.exhausted()
            return
        # Annealing that is cut off while hot finds less than a shorter run that cools down.
        scans = min(_scans(graph.arc_count), _SCANS_PER_SECOND * state.limits.seconds_left)
        with state.phase("heuristic"):
            improve_incumbent(graph, context, scans)


def warm_up() -> None:
    warm_up_bounds()
    warm_up_heuristics()


def _scans(arc_count: int) -> int:
    """A second or two on a city, and more on larger graphs. Work, unlike time, repeats."""
    return min(10_000 * arc_count, 65_000_000 + 200 * arc_count, 300_000_000)
