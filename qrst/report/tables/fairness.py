"""What makes times incomparable: mixed limits, mixed processors, and runs that had to wait."""

import numpy as np

from qrst.model.arrays import Mask
from qrst.report.parameters import PAGE
from qrst.report.results import Results, numbers
from qrst.report.tables.model import SOLVER, Header, Section, Table, text_cell, time_cell
from qrst.report.wording import counted, duration, number
from qrst.sweep.analysis.fairness import SLACK_SECONDS, WALL_PER_CPU


def caveats(results: Results) -> list[str]:
    found = []
    for kind, limit, value in (
        ("time", results.time_limit, duration(results.time_limit.value)),
        ("memory", results.memory_limit, f"{number(results.memory_limit.value)} GiB"),
    ):
        if count := int(limit.exceeded.sum()):
            found.append(
                f"Solvers are compared under the common {kind} limit of {value}: "
                f"{counted(count, 'run')} went beyond it under a higher limit, and "
                f"{'counts' if count == 1 else 'count'} as stopped there."
            )
    models = results.runs["cpu_model"].drop_null().unique().to_pylist()
    if len(models) > 1:
        found.append(f"The times come from {len(models)} CPU models: {', '.join(models)}.")
    if count := int(starved_runs(results).sum()):
        found.append(
            f"In {counted(count, 'run')}, wall time far exceeds CPU time: the machine was busy, or "
            "the solver waited."
        )
    return found


def starved_runs(results: Results) -> Mask:
    wall, cpu = (numbers(results.runs, column) for column in ("seconds", "cpu_seconds"))
    return wall > WALL_PER_CPU * cpu + SLACK_SECONDS


def starved_table(results: Results, *, whole: bool) -> Table:
    runs = np.flatnonzero(starved_runs(results))
    waited = (numbers(results.runs, "seconds") - numbers(results.runs, "cpu_seconds"))[runs]
    runs = runs[np.argsort(-waited, kind="stable")][: None if whole else PAGE.max_listed]
    names, times = ("solver", "instance", "host"), ("seconds", "cpu_seconds")
    rows = [
        [*(text_cell(key, run[key]) for key in names), *(time_cell(key, run[key]) for key in times)]
        for run in results.rows(runs, *names, *times)
    ]
    headers = [SOLVER, Header("Instance", "name"), Header("Host", "name")]
    caption = (
        f"Runs whose wall time is over {number(WALL_PER_CPU)} times their CPU time "
        f"plus {duration(SLACK_SECONDS)}, the longest waits first."
    )
    return Table("starved", caption, [*headers, Header("Wall"), Header("CPU")], [Section(rows)])
