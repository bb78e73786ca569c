"""`solve` with a proof: the solver finds the bound, and a second pass proves it."""

import math
import shutil
import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from tempfile import SpooledTemporaryFile
from typing import IO

from qrst.branch_and_bound.prover.prove import FilePath, open_proof, write_proof
from qrst.model.instance import Instance
from qrst.model.limits import LimitReached, Limits
from qrst.model.solution import Solution, Status
from qrst.proofs.check import certifies
from qrst.solvers.progress import Progress

SOLVER_SHARE = 0.4  # of the time left; a proof takes longer than the search for its bound
_MAX_BYTES_IN_MEMORY = 2**24


def solve_with_proof(
    instance: Instance,
    solve: Callable[..., Solution],
    path: FilePath,
    limits: Limits,
    budget: float | None,
    progress: Progress | None,
) -> Solution:
    """`solve` takes a time limit and `progress`. The result claims only what the file proves."""
    with open_proof(path) as file, ExitStack() as files:
        proofs = _Proofs(instance, limits, progress, files)
        if limits.seconds_left < math.inf:
            solution = solve(max(0.0, limits.seconds_left), progress=proofs.prove_if_due)
        else:
            solution = solve(None, progress=progress)
        cost, bound = solution.cost, solution.lower_bound
        bound = math.inf if bound is None else bound
        optimal = solution.status is Status.OPTIMAL and cost is not None
        refuted = budget if solution.within_budget is False and bound < math.inf else None
        proofs.prove(cost or 0 if optimal else bound, cost, refuted)
        proofs.copy_best(file)
    proven, phases = proofs.proven, {**solution.phases, "proof": proofs.seconds}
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


class _Proofs:
    """Keeps the best of the proofs that are written during a solve and after it.

    A solver that runs to the limit leaves no time for a proof. So it is paused while its bound so
    far is proved, and then goes on with the time that is left.
    """

    def __init__(
        self, instance: Instance, limits: Limits, progress: Progress | None, files: ExitStack
    ) -> None:
        self._files = files
        self._instance, self._limits, self._progress = instance, limits, progress
        self._best: IO[bytes] | None = None
        self._due = SOLVER_SHARE * limits.seconds_left
        self._thread = threading.current_thread()  # Ctrl-C would not stop a proof in another
        self.proven, self.seconds = 0.0, 0.0

    def prove_if_due(self, seconds: float, bound: float, cost: float | None) -> None:
        """Stands in for `progress`."""
        if self._progress is not None:
            self._progress(seconds, bound, cost)
        if seconds < self._due or threading.current_thread() is not self._thread:
            return
        started = self._limits.elapsed
        self.prove(bound, cost, None)
        now, left = self._limits.elapsed, self._limits.seconds_left
        next_fits = (1 - SOLVER_SHARE) * left > 2 * (now - started)
        self._due = now + SOLVER_SHARE * left if next_fits else math.inf

    def prove(self, bound: float, cost: float | None, above: float | None) -> None:
        limits, progress, started = self._limits, self._progress, self._limits.elapsed
        if self._best is not None and (bound <= self.proven or limits.seconds_left <= 0):
            return
        if progress is not None:
            limits.on_poll = lambda: progress(limits.elapsed, bound, cost)
        # Finding that a path is missing takes one search for each, and is not cut short.
        allowed = limits if bound < math.inf else Limits()
        file = self._files.enter_context(SpooledTemporaryFile(_MAX_BYTES_IN_MEMORY))  # noqa: SIM115
        proven = write_proof(self._instance, bound, file, allowed, above)
        if self._best is None or proven > self.proven:
            self._best, self.proven = file, proven
        self.seconds += limits.elapsed - started

    def copy_best(self, file: IO[bytes]) -> None:
        assert self._best is not None
        self._best.seek(0)
        shutil.copyfileobj(self._best, file)


def _stopped_by(limits: Limits) -> Status:
    try:
        limits.check()
    except LimitReached as limit:
        return limit.status
    return Status.FEASIBLE
