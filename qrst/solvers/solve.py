"""`solve`: the one way in to every solver."""

import contextlib
import math
import os
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from typing import Any

from qrst.model.answer import answer
from qrst.model.errors import InputError, UnsupportedError, log_warning, suggestion
from qrst.model.instance import Instance, check_instance
from qrst.model.limits import LimitReached, Limits
from qrst.model.normalized import NormalizedInstance
from qrst.model.solution import Solution, Status
from qrst.model.solve_state import Decided, SolveState
from qrst.model.transformation import Transformation, transform
from qrst.model.verify import verify
from qrst.solvers.dispatch import dispatch
from qrst.solvers.progress import Progress, check_progress, reporting_progress
from qrst.solvers.table import find_solver, option_names


def solve(
    instance: Instance,
    solver: str = "auto",
    time_limit: float | None = None,
    threads: int = 1,
    *,
    memory_gb: float | None = None,
    budget: float | None = None,
    progress: Progress | None = None,
    proof: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Solution:
    """Solve `instance` and return a verified `Solution`.

    At `time_limit` seconds (compilation aside), or when the process holds `memory_gb` GiB, the
    answer is the best solution so far and a valid lower bound. With a `budget`, the solver stops
    as soon as it knows whether a solution costs at most that: see `Solution.within_budget`.
    `progress(seconds, lower_bound, cost)` is called several times a second, and for each
    improvement. `options` go to the solver. With `proof`, a second pass writes there a proof of
    the lower bound, for `check_proof`. Raises `UnsupportedError` if the solver does not cover the
    instance.
    """
    from qrst.solvers import feasibility  # loads Numba, which `import qrst` should not

    _check_arguments(instance, threads, time_limit=time_limit, memory_gb=memory_gb, budget=budget)
    check_progress(progress)
    _check_options(solver, options)
    limits = Limits(time_limit, memory_gb, int(threads))
    if proof is not None:
        from qrst.solvers.with_proof import solve_with_proof  # other runs do not load the prover

        options.update(threads=threads, memory_gb=memory_gb, budget=budget, progress=progress)
        plain = partial(solve, instance, solver, **options)
        return solve_with_proof(instance, plain, proof, limits, budget, progress)
    transformation = transform(instance)
    normalized = transformation.normalized
    _check_coverage(solver, instance, normalized, options)
    if not feasibility.is_feasible(normalized):
        return Solution(
            Status.INFEASIBLE,
            within_budget=None if budget is None else False,
            message=feasibility.obstacle(instance),
            solver=solver,
            seconds=limits.elapsed,
            instance=instance,
            closed_by="reachability",
        )
    state = SolveState(normalized, limits, None if budget == math.inf else budget)
    state.label = lambda vertex: instance.graph.labels[transformation.vertices[vertex]]
    with reporting_progress(state, progress):
        status = _run(solver, transformation, state, options)
    if state.arcs is None and status is Status.FEASIBLE:  # a budget was refuted by bounds alone
        with contextlib.suppress(Decided):
            state.update_incumbent(feasibility.any_solution(normalized))
    if state.arcs is not None and state.trunk is None and normalized.sources:
        chosen, vertices = normalized.restricted(state.arcs)
        state.trunk = next(iter(vertices[feasibility.possible_trunks(chosen)].tolist()), None)
    solution = answer(transformation, state, status)
    verify(instance, solution)
    for warning in solution.warnings:
        log_warning(warning)
    within_budget = True if budget == math.inf else state.within_budget
    return replace(solution, solver=solver, seconds=limits.elapsed, within_budget=within_budget)


def _check_arguments(instance: Instance, threads: int, **amounts: float | None) -> None:
    check_instance(instance)
    if not isinstance(threads, Integral) or threads < 1:
        raise InputError(f"threads must be a whole number of at least 1, not {threads!r}")
    for name, amount in amounts.items():
        if amount is not None and not (isinstance(amount, Real) and amount >= 0):
            raise InputError(f"{name} must be a number of at least 0, not {amount!r}")


def _check_options(solver: str, options: dict[str, Any]) -> None:
    known = option_names(solver)
    for name in options.keys() - known:
        raise InputError(f"solver {solver!r} has no option {name!r}{suggestion(name, known)}")


def _check_coverage(
    solver: str, instance: Instance, normalized: NormalizedInstance, options: dict[str, Any]
) -> None:
    entry = find_solver(solver)
    if not entry.covers(instance) or normalized.problem not in entry.problems:
        what = f"the {instance.problem} problem"
        if instance.problem in entry.problems:
            what = "prizes" if instance.prize_by_id else "roots that are zones"
        raise UnsupportedError(f"solver {solver!r} does not cover {what}; 'auto' does")
    if check := getattr(entry.load(), "check", None):
        check(normalized)
    if check := getattr(entry.load(), "check_instance", None):
        check(instance, **options)


def _run(
    solver: str, transformation: Transformation, state: SolveState, options: dict[str, Any]
) -> Status:
    entry = find_solver(solver)
    state.stage = "search"
    try:
        dispatch(entry, transformation, state, options)
    except Decided:
        pass
    except LimitReached as limit:
        return limit.status
    except MemoryError:
        return Status.MEMORY_LIMIT
    else:
        if entry.exact and not state.proven:
            raise RuntimeError(
                f"solver {solver!r} ended between {state.lower} and {state.upper}: a bug"
            )
    return Status.FEASIBLE
