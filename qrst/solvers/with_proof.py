"""`solve` with a proof: the solver finds the bound, and a second pass proves it."""

import math
from collections.abc import Callable
from dataclasses import replace

from qrst.branch_and_bound.prover.prove import FilePath, open_proof, write_proof
from qrst.model.instance import Instance
from qrst.model.limits import LimitReached, Limits
from qrst.model.solution import Solution, Status
from qrst.proofs.check import certifies

SOLVER_SHARE = 0.4  # of the time limit; the proof takes longer than the search for the bound


def solve_with_proof(
    instance: Instance,
    solve: Callable[[float | None], Solution],
    path: FilePath,
    limits: Limits,
    budget: float | None,
    progress: Callable[[float, float, float | None], None] | None,
) -> Solution:
    """`solve` takes a time limit. What is returned claims only what the file proves."""
    with open_proof(path) as file:
        seconds = max(0.0, SOLVER_SHARE * limits.seconds_left)
        solution = solve(seconds if seconds < math.inf else None)
        started, cost = limits.elapsed, solution.cost
        bound = math.inf if solution.lower_bound is None else solution.lower_bound
        if progress is not None and bound < math.inf:
            limits.on_poll = lambda: progress(limits.elapsed, bound, cost)
        optimal = solution.status is Status.OPTIMAL and cost is not None
        refuted = budget if solution.within_budget is False and bound < math.inf else None
        # Finding that a path is missing takes one search for each, and is not cut short.
        allowed = limits if bound < math.inf else Limits()
        proven = write_proof(instance, cost or 0 if optimal else bound, file, allowed, refuted)
    phases = {**solution.phases, "proof": limits.elapsed - started}
    solution = replace(solution, seconds=limits.elapsed, phases=phases)
    if solution.status is Status.INFEASIBLE:
        return solution
    if cost is not None and proven > cost * (1 + 1e-9):
        raise RuntimeError(f"the proof's bound {proven} is above the cost {cost}: a bug")
    solution = replace(solution, lower_bound=proven)
    lost_optimum = optimal and not certifies(instance, proven, cost or 0)
    lost_refutation = refuted is not None and proven <= refuted
    if not (lost_optimum or lost_refutation):
        return solution
    return replace(
        solution,
        status=_stopped_by(limits),
        within_budget=None if lost_refutation else solution.within_budget,
        message=f"the solver found the bound {bound}, but the proof reached only {proven}",
        closed_by="",
    )


def _stopped_by(limits: Limits) -> Status:
    try:
        limits.check()
    except LimitReached as limit:
        return limit.status
    return Status.FEASIBLE
