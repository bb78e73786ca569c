"""Loads an external Python function, and reads what it returns as a solution."""

import importlib
import math
import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any, cast

from qrst.model.errors import VerificationError
from qrst.model.instance import Instance
from qrst.model.solution import Solution, Status
from qrst.sweep.jobs import SolverSpec
from qrst.sweep.worker.costs import subgraph_cost


def load_function(spec: SolverSpec) -> Callable[..., Any]:
    where, _, name = spec.function.rpartition(":")
    if os.path.isdir(spec.folder):
        os.chdir(spec.folder)
        sys.path.insert(0, spec.folder)
    if spec.source is None:
        module = importlib.import_module(where)
    else:  # its text came with the task, so this machine need not have the file
        sys.path.insert(0, os.path.dirname(where))
        module = ModuleType(Path(where).stem)
        module.__file__ = where
        sys.modules.setdefault(module.__name__, module)
        exec(compile(spec.source, where, "exec", dont_inherit=True), vars(module))
    return cast(Callable[..., Any], reduce(getattr, name.split("."), module))


def call_function(function: Callable[..., Any], instance: Instance, options: dict[str, Any]) -> Any:
    """Return a `Solution` or a list of arcs. A generator is consumed here, so that it is timed."""
    answer = function(instance, **options)
    if isinstance(answer, Solution):
        return answer
    if hasattr(answer, "is_directed"):
        return list(answer.edges())
    if isinstance(answer, Iterable) and not isinstance(answer, str | bytes):
        return list(answer)
    raise TypeError(
        f"the function returned {answer!r:.80}, not a Solution, a NetworkX graph or a list of arcs"
    )


def as_solution(answer: Any, instance: Instance) -> Solution:
    """Return the unverified solution that `answer` states."""
    if isinstance(answer, Solution):
        return _plain(answer)
    try:
        arcs = tuple((tail, head) for tail, head in answer)
        ends = (end for arc in arcs for end in arc)
        vertices = tuple(dict.fromkeys((*instance.roots, *instance.terminals, *ends)))
    except (TypeError, ValueError):
        raise VerificationError(f"{answer!r:.80} is not a list of (tail, head) pairs") from None
    cost = subgraph_cost(instance, vertices, arcs)
    return Solution(Status.FEASIBLE, cost, vertices=vertices, arcs=arcs)


def _plain(solution: Solution) -> Solution:
    """Return `solution` with the types that the tables need, whatever the function put in."""
    try:
        bound = None if solution.lower_bound is None else float(solution.lower_bound)
        return replace(
            solution,
            status=Status(solution.status),
            cost=None if solution.cost is None else float(solution.cost),
            lower_bound=bound if bound is not None and math.isfinite(bound) else None,
            vertices=tuple(solution.vertices),
            arcs=tuple((tail, head) for tail, head in solution.arcs),
            moves=(),
            within_budget=None,
            phases={},
            counts={},
            closed_by="",
            message=str(solution.message).encode(errors="replace").decode(),
        )
    except (TypeError, ValueError) as error:
        raise VerificationError(f"the Solution is malformed: {error}") from None
