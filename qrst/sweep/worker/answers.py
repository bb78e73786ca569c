"""Inside a runner: does one run, verifies its answer, and names its outcome."""

import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from qrst.formats.pace import parse_solution
from qrst.model.errors import InputError, TooLargeError, UnsupportedError, VerificationError
from qrst.model.instance import Instance
from qrst.model.solution import Solution, Status
from qrst.model.verify import subgraph_cost, verify
from qrst.solvers.solve import solve
from qrst.sweep.jobs import (
    ALWAYS,
    COMMAND,
    ERROR,
    FUNCTION,
    MORE_MEMORY,
    PROOF,
    UNSUPPORTED,
    WRONG,
    Job,
    Outcome,
    unpack_graph,
)
from qrst.sweep.parameters import RUNNER
from qrst.sweep.storage.rows import row_instance, solution_row
from qrst.sweep.worker.commands import CommandResult, run_command, write_input
from qrst.sweep.worker.functions import as_solution, call_function
from qrst.sweep.worker.meter import RunMeter
from qrst.sweep.worker.output import Improvements
from qrst.sweep.worker.processes import MB, ProcessDied, is_disk_full

_PACKAGE, _SWEEP_PACKAGE = (f"{Path(__file__).parents[level]}{os.sep}" for level in (2, 1))


def answer(job: Job, function: Callable[..., Any] | None, meter: RunMeter) -> Outcome:
    """Do the run. Raises `ProcessDied` if a command fails, and `OSError` if a disk is full."""
    try:
        if job.spec.method == COMMAND:
            outcome = _by_command(job, meter)
        elif function is not None:
            outcome = _by_function(job, function, meter)
        elif job.spec.method == PROOF:
            from qrst.sweep.worker.proving import prove_and_check  # loads Numba

            outcome = prove_and_check(job, _instance(job), meter)
        else:
            outcome = _by_qrst(job, meter)
    except ProcessDied:
        raise
    except (Exception, SystemExit) as error:
        if is_disk_full(error):
            raise
        outcome = _failure(error)
        if trace := solver_traceback(error, job.spec.method == FUNCTION):
            print(trace, end="", file=sys.__stderr__)
    return outcome._replace(run=meter.readings | outcome.run)


def described(error: BaseException) -> str:
    """Return an exception's type and message, and the line that raised it."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({os.path.basename(place.filename)}:{place.lineno})"


def solver_traceback(error: BaseException, is_function: bool) -> str:
    """Return the traceback from the solver's first frame on, or "" for a mere refusal."""
    trace = error.__traceback__
    while trace and trace.tb_frame.f_code.co_filename.startswith(_SWEEP_PACKAGE):
        trace = trace.tb_next
    if isinstance(error, InputError | VerificationError):
        files = (frame.filename for frame in traceback.extract_tb(trace))
        if not is_function or all(file.startswith(_PACKAGE) for file in files):
            return ""
    return "".join(traceback.format_exception(type(error), error, trace))


def _by_qrst(job: Job, meter: RunMeter) -> Outcome:
    spec, (seconds, memory_gb) = job.spec, job.limits
    instance, improvements = _instance(job), Improvements()
    with meter.timing():
        solution = solve(  # which verifies what it returns
            instance,
            solver=spec.method,
            time_limit=seconds,
            threads=spec.threads,
            memory_gb=memory_gb and memory_gb * RUNNER.soft_memory_share,
            budget=job.budget,
            progress=improvements.add,
            **spec.options,
        )
    meter.readings["progress"] = improvements.points
    return _outcome(solution, instance)


def _by_function(job: Job, function: Callable[..., Any], meter: RunMeter) -> Outcome:
    instance = _instance(job)
    with meter.timing():
        returned, metrics = call_function(function, instance, job)
    if metrics:
        meter.readings["metrics"] = metrics
    instance = _instance(job)  # the function may have changed its copy
    return _verified(as_solution(returned, instance), instance, job)


def _by_command(job: Job, meter: RunMeter) -> Outcome:
    instance = _instance(job)
    path = write_input(job.spec, instance, os.environ["TMPDIR"])
    try:
        with meter.timing():
            finished = run_command(job, path)
    except OSError as error:
        return Outcome.failure(ERROR, f"the command cannot start: {error}", ALWAYS)
    # The kernel's figure is at least the runner's own size, which the command inherited at the
    # fork. Near that size it says nothing, and the supervisor's samples are used instead.
    own, peak = meter.readings["peak_memory_mb"], finished.peak_bytes / MB
    meter.readings["peak_memory_mb"] = peak if peak > 1.2 * own else None
    if finished.timed_out:
        return _output_at_limit(finished, instance, job)
    if finished.code != 0:
        raise ProcessDied("the command", finished.code, finished.stderr)
    if finished.solutions is None:
        return Outcome.failure(ERROR, "the command printed far more than any solution needs")
    text = next(iter(finished.solutions), b"")
    return _verified(parse_solution(instance, text, "its solution"), instance, job)


def _output_at_limit(finished: CommandResult, instance: Instance, job: Job) -> Outcome:
    """Keep the last whole solution that a command printed, also on SIGTERM."""
    for text in finished.solutions or ():
        with suppress(InputError, VerificationError):
            solution = parse_solution(instance, text)
            return _verified(replace(solution, status=Status.TIME_LIMIT), instance, job)
    return Outcome.failure(Status.TIME_LIMIT, f"stopped at {job.limits.seconds:g} s")


def _verified(solution: Solution, instance: Instance, job: Job) -> Outcome:
    """Check an external solver's answer. Raises `VerificationError` if it is wrong."""
    if solution.status == Status.FEASIBLE and job.spec.exact:
        solution = replace(solution, status=Status.OPTIMAL, lower_bound=None)
    if solution.status == Status.INFEASIBLE:
        solution = Solution(Status.INFEASIBLE, message=solution.message)
    verify(instance, solution)
    if solution.cost is not None:
        # `verify` accepts a rounded cost, but other runs' claims are judged by the true one.
        cost, bound = (
            subgraph_cost(instance, solution.vertices, solution.arcs),
            solution.lower_bound,
        )
        bound = cost if bound == solution.cost else bound
        solution = replace(solution, cost=cost, lower_bound=bound, instance=instance)
    if solution.status == Status.OPTIMAL and solution.lower_bound is None:
        solution = replace(solution, lower_bound=solution.cost)
    return _outcome(solution, instance)


def _outcome(solution: Solution, instance: Instance) -> Outcome:
    found = solution.cost is not None
    run = {
        "status": solution.status.value,
        "cost": None if solution.cost is None else float(solution.cost),
        "lower_bound": None if solution.lower_bound is None else float(solution.lower_bound),
        "verified": found or solution.status == Status.INFEASIBLE,
        "message": solution.message or None,
        "closed_by": solution.closed_by or None,
        "within_budget": None if solution.within_budget is None else bool(solution.within_budget),
        "phases": {name: float(seconds) for name, seconds in solution.phases.items()},
        "counts": {name: int(count) for name, count in solution.counts.items()},
    }
    return Outcome(run, solution_row(solution, instance.graph) if found else None)


def _failure(error: BaseException) -> Outcome:
    if isinstance(error, VerificationError):
        return Outcome.failure(WRONG, str(error))
    if isinstance(error, UnsupportedError):
        redo = MORE_MEMORY if isinstance(error, TooLargeError) else None
        return Outcome.failure(UNSUPPORTED, str(error), redo)
    if isinstance(error, InputError):
        return Outcome.failure(ERROR, str(error))
    status = Status.MEMORY_LIMIT if isinstance(error, MemoryError) else ERROR
    return Outcome.failure(status, described(error))


def _instance(job: Job) -> Instance:
    return row_instance(job.instance, unpack_graph(job.graph))
