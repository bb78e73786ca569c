"""A sweep's tables as arrays, with the repeats of each solver on each instance merged."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qrst.model.arrays import Floats, Ints, Mask
from qrst.sweep.analysis.tolerance import EXACT_BELOW, OPTIMALITY_GAP
from qrst.sweep.tables import Folder, read_table

SHORTEST_SECONDS = 1e-6  # keeps ratios and logarithms finite

_INSTANCE_COLUMNS = (
    *("instance", "family", "kind", "problem", "cost_description", "optimum"),
    *("vertex_count", "arc_count", "root_count", "terminal_count"),
)


@dataclass(frozen=True)
class Labels:
    """A column of text as codes into its distinct values, in order of first appearance."""

    names: list[str]
    codes: Ints

    @classmethod
    def of(cls, column: pa.ChunkedArray) -> "Labels":
        encoded = column.fill_null("").combine_chunks().dictionary_encode()
        return cls(encoded.dictionary.to_pylist(), encoded.indices.to_numpy())

    def among(self, *names: str) -> Mask:
        return np.array([name in names for name in self.names], np.bool_)[self.codes]


def numbers(table: pa.Table, column: str) -> Floats:
    """Return a numeric or Boolean column, with NaN for nulls."""
    return np.asarray(table[column].cast(pa.float64(), safe=False).to_numpy())


class Results:
    """Arrays are by run [r], by instance [i], or by instance and solver [i, s]."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.instances = read_table(folder, "instances", _INSTANCE_COLUMNS)
        self.runs = read_table(folder, "runs")
        self.names: list[str] = self.instances["instance"].to_pylist()  # [i]
        self.family = Labels.of(self.instances["family"])  # [i]
        self.solver = Labels.of(self.runs["solver"])  # [r]
        self.status = Labels.of(self.runs["status"])  # [r]
        known = self.instances["instance"].combine_chunks()
        self.instance: Ints = pc.index_in(self.runs["instance"], known).to_numpy()  # [r]
        self.shape = len(self.names), len(self.solver.names)

    @cached_property
    def disputed(self) -> Mask:
        return np.asarray(self.runs["disagreement"].is_valid().to_numpy())

    @cached_property
    def verified(self) -> Mask:
        return numbers(self.runs, "verified") == 1

    @cached_property
    def answered(self) -> Mask:
        """[r]: an optimum, infeasibility or the answer for a budget is proven, and undisputed."""
        decided = ~np.isnan(numbers(self.runs, "within_budget"))
        decided &= ~self.status.among("wrong", "error", "time_limit", "memory_limit")
        return (self.status.among("optimal", "infeasible") | decided) & ~self.disputed

    @cached_property
    def attempted(self) -> Mask:
        return self.any_run(~self.status.among("unsupported"))

    @cached_property
    def solved(self) -> Mask:
        """[i, s]: every repeat answered."""
        return self.attempted & ~self.any_run(~self.answered)

    @cached_property
    def seconds(self) -> Floats:
        """[i, s]: the median over the repeats, solved or not; NaN where there is no time."""
        seconds = np.maximum(numbers(self.runs, "seconds"), SHORTEST_SECONDS)
        timed = ~np.isnan(seconds)
        cells = self._cells[timed]
        ordered = seconds[timed][np.lexsort((seconds[timed], cells))]
        distinct, first, count = np.unique(np.sort(cells), return_index=True, return_counts=True)
        medians = np.full(self.shape, np.nan)
        medians.flat[distinct] = (
            ordered[first + (count - 1) // 2] + ordered[first + count // 2]
        ) / 2
        return medians

    @cached_property
    def solved_seconds(self) -> Floats:
        """[i, s]: infinite where unsolved."""
        return np.where(self.solved, np.fmax(self.seconds, SHORTEST_SECONDS), np.inf)

    @cached_property
    def slowdown(self) -> Floats:
        """[i, s]: time over that of the instance's fastest solver; infinite where unsolved."""
        fastest = self.solved_seconds.min(axis=1, initial=np.inf, keepdims=True)
        return self.solved_seconds / np.where(np.isfinite(fastest), fastest, 1)

    @cached_property
    def has_best_cost(self) -> Mask:
        """[i, s]: no verified solution, and no known optimum, is cheaper than this solver's."""
        costs = np.where(self.verified, numbers(self.runs, "cost"), np.nan)
        best = numbers(self.instances, "optimum").copy()
        np.fmin.at(best, self.instance, costs)
        least = best[self.instance]
        whole = (np.floor(costs) == costs) & (np.floor(least) == least) & (costs < EXACT_BELOW)
        return self.any_run(costs <= least * np.where(whole, 1, 1 + OPTIMALITY_GAP))

    def any_run(self, runs: Mask) -> Mask:
        """[i, s]: whether some repeat is among `runs`."""
        cells = np.zeros(self.shape, np.bool_)
        cells.flat[self._cells[runs]] = True
        return cells

    def rows(self, runs: Ints, *columns: str) -> list[dict[str, Any]]:
        return list(self.runs.select(columns).take(runs).to_pylist())

    @cached_property
    def _cells(self) -> Ints:
        return self.instance.astype(np.int64) * self.shape[1] + self.solver.codes
