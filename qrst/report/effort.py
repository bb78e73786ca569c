"""Where each solver's time went, and how much of the game it saw."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qrst.model.arrays import Floats
from qrst.report.results import Labels, Results, numbers

_MAX_PHASES = 9
OTHER = "other"


class Effort(NamedTuple):
    """Totals over all runs of one solver."""

    solver: int
    seconds: float
    cpu_seconds: float
    peak_memory_mb: float  # of its largest run
    phases: dict[str, float]  # seconds; OTHER holds what is in no listed phase
    counts: dict[str, float]


def efforts(results: Results) -> tuple[list[str], list[Effort]]:
    """Return the phases, longest first, and each solver's effort."""
    phases, counts = _totals(results, "phases"), _totals(results, "counts")
    listed = sorted(phases.keys() - {OTHER}, key=lambda name: (-phases[name].sum(), name))
    listed = listed[:_MAX_PHASES]
    seconds, cpu_seconds, memory = (
        numbers(results.runs, column) for column in ("seconds", "cpu_seconds", "peak_memory_mb")
    )
    found = []
    for solver in range(results.shape[1]):
        own = results.solver.codes == solver
        total = float(np.nansum(seconds[own]))
        spent = {name: float(phases[name][solver]) for name in listed if phases[name][solver]}
        if total > sum(spent.values()):
            spent[OTHER] = total - sum(spent.values())
        tallies = {name: float(sums[solver]) for name, sums in counts.items() if sums[solver]}
        cpu, peak = float(np.nansum(cpu_seconds[own])), float(np.fmax.reduce(memory[own]))
        found.append(Effort(solver, total, cpu, peak, spent, dict(sorted(tallies.items()))))
    return [*listed, OTHER], found


def _totals(results: Results, column: str) -> dict[str, Floats]:
    """Sum a column of maps: for each key, the total of each solver."""
    kind = results.runs.schema.field(column).type
    lists = results.runs[column].cast(pa.list_(pa.struct([kind.key_field, kind.item_field])))
    solvers = results.solver.codes[pc.list_parent_indices(lists).to_numpy()]
    keys, values = pc.list_flatten(lists).flatten()
    labels = Labels.of(keys)
    sums = np.zeros((len(labels.names), results.shape[1]))
    np.add.at(sums, (labels.codes, solvers), values.fill_null(0).to_numpy())
    return dict(zip(labels.names, sums, strict=True))
