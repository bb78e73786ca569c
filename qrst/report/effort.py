"""Where each solver's time went, what it counted, and which of its stages closed its runs."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from qrst.report.parameters import PAGE
from qrst.report.results import Results, numbers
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


def _longest(phases: dict[str, dict[str, float]]) -> list[str]:
    """Return the phases that took longest over all solvers."""
    seconds: dict[str, float] = defaultdict(float)
    for of_solver in phases.values():
        for phase, took in of_solver.items():
            seconds[phase] += took
    return sorted(seconds.keys() - {OTHER}, key=lambda name: (-seconds[name], name))[
        : PAGE.max_phases
    ]
