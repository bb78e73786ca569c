"""`solve`: the one way in to every solver."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from qrst.model.arrays import Ints
from qrst.model.errors import InputError, UnsupportedError, suggestion
from qrst.model.instance import Instance
from qrst.model.limits import LimitReached, Limits
from qrst.model.networkx_graphs import plain_number
from qrst.model.normalize import normalize
from qrst.model.normalized import NormalizedInstance
from qrst.model.solution import Solution, Status
from qrst.model.solve_state import Decided, SolveState
from qrst.model.verify import verify
from qrst.solvers.table import find_solver, option_names

Progress = Callable[[float, float, float | None], None]


def solve(
    instance: Instance,
    solver: str = "auto",
    time_limit: float | None = None,
    threads: int = 1,
    *,
    memory_gb: float | None = None,
    budget: float | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Solution:
    """Solve `instance` and return a verified `Solution`.

    At `time_limit` seconds (compilation aside), or when the process holds `memory_gb` GiB, the
    answer is the best solution so far and a valid lower bound. With a `budget`, the solver stops
    as soon as it knows whether a solution costs at most that: see `Solution.within_budget`.
    `progress(seconds, lower_bound, cost)` is called several times a second. `options` go to the
    solver. Raises `UnsupportedError` if the solver does not cover the instance.
    """
    from qrst.solvers import feasibility  # loads Numba, which `import qrst` should not

    _check_arguments(instance, threads, time_limit=time_limit, memory_gb=memory_gb, budget=budget)
    _check_options(solver, options)
    limits = Limits(time_limit, memory_gb, int(threads))
    normalized, original = normalize(instance)
    _check_coverage(solver, instance, normalized, options)
    labels = instance.graph.labels
    if reason := feasibility.obstacle(normalized, lambda vertex: repr(labels[original[vertex]])):
        return Solution(
            Status.INFEASIBLE,
            within_budget=None if budget is None else False,
            message=reason,
            solver=solver,
            seconds=limits.elapsed,
            instance=instance,
            closed_by="reachability",
        )
    state = SolveState(normalized, limits, None if budget == math.inf else budget)
    state.label = lambda vertex: labels[original[vertex]]
    if progress is not None:
        limits.on_poll = lambda: progress(
            limits.elapsed, state.lower, None if state.arcs is None else state.upper
        )
    status = _run(solver, state, options)
    if state.arcs is None and status is Status.FEASIBLE:  # a budget was refuted by bounds alone
        with contextlib.suppress(Decided):
            state.update_incumbent(feasibility.any_solution(normalized))
    if state.arcs is not None and state.trunk is None and normalized.sources:
        chosen, vertices = normalized.restricted(state.arcs)
        state.trunk = next(iter(vertices[feasibility.possible_trunks(chosen)].tolist()), None)
    solution = _solution(instance, original, state, status)
    verify(instance, solution)
    within_budget = True if budget == math.inf else state.within_budget
    return replace(solution, solver=solver, seconds=limits.elapsed, within_budget=within_budget)


def _check_arguments(instance: Instance, threads: int, **amounts: float | None) -> None:
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance, not {type(instance).__name__}; "
            "make one with qrst.read or qrst.Instance.from_networkx"
        )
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
    if normalized.problem not in entry.problems:
        what = f"the {instance.problem} problem"
        if normalized.problem is not instance.problem:
            what = "roots that are zones"
        raise UnsupportedError(f"solver {solver!r} does not cover {what}; 'auto' does")
    if check := getattr(entry.load(), "check", None):
        check(normalized)
    if check_instance := getattr(entry.load(), "check_instance", None):
        check_instance(instance, **options)


def _run(solver: str, state: SolveState, options: dict[str, Any]) -> Status:
    entry = find_solver(solver)
    state.stage = "search"
    try:
        entry.load().solve(state.normalized, state, **options)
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


def _solution(instance: Instance, original: Ints, state: SolveState, status: Status) -> Solution:
    label = state.label
    solution = Solution(
        Status.OPTIMAL if state.optimal else status,
        lower_bound=plain_number(state.lower),
        phases=dict(state.phases),
        counts=dict(state.counts),
        closed_by=state.stage if state.proven or state.within_budget is not None else "",
        instance=instance,
    )
    if state.arcs is None:
        return solution
    tails, heads = state.normalized.tails[state.arcs], state.normalized.heads[state.arcs]
    named = np.array([*instance.root_ids, *instance.terminal_ids])
    vertices = np.unique(original[np.concatenate([tails, heads, named])])
    return replace(
        solution,
        cost=plain_number(state.upper),
        vertices=tuple(map(label, vertices.tolist())),
        arcs=tuple(zip(map(label, tails.tolist()), map(label, heads.tolist()), strict=True)),
        trunk=None if state.trunk is None else label(state.trunk),
        moves=tuple(move.relabelled(label) for move in state.moves),
    )
