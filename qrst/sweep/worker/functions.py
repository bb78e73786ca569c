"""Loads an external Python function, and reads what it returns as a solution."""

import importlib
import linecache
import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any, cast

from qrst.formats.pace import oriented, vertices_of
from qrst.model.errors import VerificationError
from qrst.model.instance import Instance
from qrst.model.solution import Solution, Status
from qrst.model.verify import subgraph_cost
from qrst.sweep.jobs import Job, SolverSpec, placeholders
from qrst.sweep.parameters import OUTPUT
from qrst.sweep.worker.output import METRIC_NAME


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
        lines = spec.source.splitlines(keepends=True)
        linecache.cache[where] = len(spec.source), None, lines, where  # for tracebacks
        exec(compile(spec.source, where, "exec", dont_inherit=True), vars(module))
    return cast(Callable[..., Any], reduce(getattr, name.split("."), module))


def call_function(
    function: Callable[..., Any], instance: Instance, job: Job
) -> tuple[Any, dict[str, float]]:
    """Return its answer and its metrics. A generator is consumed here, so that it is timed."""
    filled = placeholders(job)
    options = {
        name: filled.get(value, value) if isinstance(value, str) else value
        for name, value in job.spec.options.items()
    }
    answer, metrics = function(instance, **options), {}
    if isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[1], Mapping):
        answer, metrics = answer[0], _checked_metrics(answer[1])
    if isinstance(answer, Solution) or hasattr(answer, "is_directed"):
        return answer, metrics
    if isinstance(answer, Iterable) and not isinstance(answer, str | bytes):
        return list(answer), metrics
    raise TypeError(
        f"the function returned {answer!r:.80}, not a Solution, a NetworkX graph or a list of arcs"
    )


def as_solution(answer: Any, instance: Instance) -> Solution:
    """Return the unverified solution that `answer` states."""
    if isinstance(answer, Solution):
        return _plain(answer)
    is_graph = not isinstance(answer, list)
    try:
        arcs = [(tail, head) for tail, head in (answer.edges() if is_graph else answer)]
        if is_graph and not answer.is_directed():
            arcs = oriented(instance, arcs)
        # An unrooted answer with prizes may be one vertex and no arc.
        alone = list(answer) if is_graph and instance.prize_by_id and not arcs else []
        vertices = vertices_of(instance, alone, arcs)
    except (TypeError, ValueError):
        raise VerificationError(f"{answer!r:.80} is not a list of (tail, head) pairs") from None
    cost = subgraph_cost(instance, vertices, arcs)
    return Solution(Status.FEASIBLE, cost, vertices=vertices, arcs=tuple(arcs))


def _checked_metrics(metrics: Mapping[Any, Any]) -> dict[str, float]:
    if len(metrics) > OUTPUT.max_metrics:
        raise ValueError(f"a run may have {OUTPUT.max_metrics} metrics, not {len(metrics)}")
    for name, value in metrics.items():
        if not (re.fullmatch(METRIC_NAME, str(name)) and hasattr(value, "__float__")):
            raise TypeError(f"a metric is one word and a number, not {name!r}: {value!r:.80}")
    return {str(name): float(value) for name, value in metrics.items()}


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
