"""Where each solver's time went, what it counted, and which of its stages closed its runs."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from qrst.report.parameters import PAGE
from qrst.report.results import Results, numbers
from qrst.report.tables.model import (
    SOLVER,
    Cell,
    Header,
    Section,
    Segment,
    Table,
    text_cell,
    time_cell,
)
from qrst.report.wording import number, rounded
from qrst.sweep.analysis.counters import closing_stages, is_move_count, totals

OTHER = "other"


class Effort(NamedTuple):
    """Totals over all runs of one solver."""

    solver: int
    seconds: float
    cpu_seconds: float
    peak_memory_mb: float  # of its largest run
    phases: dict[str, float]  # seconds; OTHER holds what is in no listed phase
    counts: dict[str, float]  # without the moves, which have tables of their own
    closed_by: list[tuple[str, int]]  # stages with the runs that each closed, commonest first


def efforts(results: Results) -> tuple[list[str], list[Effort]]:
    """Return the phases, longest first, and each solver's effort."""
    phases, counts = totals(results.runs, "phases"), totals(results.runs, "counts")
    stages, listed = closing_stages(results.runs), _longest(phases)
    seconds, cpu_seconds, memory = (
        numbers(results.runs, column) for column in ("seconds", "cpu_seconds", "peak_memory_mb")
    )
    found = []
    for solver, name in enumerate(results.solver.names):
        own = results.solver.codes == solver
        total = float(np.nansum(seconds[own]))
        spent = {phase: phases[name][phase] for phase in listed if phases[name].get(phase)}
        if total > sum(spent.values()):
            spent[OTHER] = total - sum(spent.values())
        counted = sorted(counts[name].items())
        found.append(
            Effort(
                solver=solver,
                seconds=total,
                cpu_seconds=float(np.nansum(cpu_seconds[own])),
                peak_memory_mb=float(np.fmax.reduce(memory[own])),
                phases=spent,
                counts={key: count for key, count in counted if count and not is_move_count(key)},
                closed_by=stages[name].most_common(),
            )
        )
    return [*listed, OTHER], found


def effort_table(results: Results) -> Table:
    phases, found = efforts(results)
    styles = {phase: f"p{place}" for place, phase in enumerate(phases)} | {OTHER: "rest"}
    rows = []
    for effort in found:
        total = sum(effort.phases.values())
        stack = [Segment(name, took / total, styles[name]) for name, took in effort.phases.items()]
        largest = sorted(stack, key=lambda segment: -segment.share)
        shares = ", ".join(f"{name} {share:.0%}" for name, share, _ in largest if share >= 0.005)
        data = {f"seconds {phase}": took for phase, took in effort.phases.items()}
        data |= {f"count {name}": count for name, count in effort.counts.items()}
        counts = " · ".join(f"{name} {number(count)}" for name, count in effort.counts.items())
        stages = "\n".join(f"{stage} {runs:,}" for stage, runs in effort.closed_by)
        closed = {f"closed by {stage}": runs for stage, runs in effort.closed_by}
        rows.append(
            [
                text_cell("solver", results.solver.names[effort.solver]),
                time_cell("seconds", effort.seconds),
                time_cell("cpu_seconds", effort.cpu_seconds),
                Cell(rounded(effort.peak_memory_mb), {"peak_memory_mb": effort.peak_memory_mb}),
                Cell(stages or "–", closed, style="stages"),
                Cell(shares, data, counts, "phases", stack=stack),
            ]
        )
    headers = [SOLVER, Header("Wall"), Header("CPU"), Header("Peak MiB")]
    headers += [
        Header("Closed by", "message", optional=True),
        Header("Phases and counts", "message"),
    ]
    caption = (
        "Totals over all runs. Closed by: the stage that settled the answer. A run of game that "
        "presolve or the root LP closed did not search the game."
    )
    return Table("efforts", caption, headers, [Section(rows)])


def _longest(phases: dict[str, dict[str, float]]) -> list[str]:
    """Return the phases that took longest over all solvers."""
    seconds: dict[str, float] = defaultdict(float)
    for of_solver in phases.values():
        for phase, took in of_solver.items():
            seconds[phase] += took
    return sorted(seconds.keys() - {OTHER}, key=lambda name: (-seconds[name], name))[
        : PAGE.max_phases
    ]
