"""A sweep's tables as arrays, with the repeats of each solver on each instance merged."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qrst.model.arrays import Floats, Ints, Mask
from qrst.sweep.analysis.fairness import common_limit
from qrst.sweep.storage.schemas import RUNS
from qrst.sweep.tables import Folder, read_provenance, read_table

SHORTEST_SECONDS = 1e-6  # keeps ratios and logarithms finite

_INSTANCE_COLUMNS = (
    *("instance", "family", "kind", "problem", "cost_description", "optimum"),
    *("vertex_count", "arc_count", "root_count", "terminal_count"),
)
_RUN_COLUMNS = [column for column in RUNS.names if column != "output"]  # which is large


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


class CommonLimit(NamedTuple):
    value: float  # infinite if there is none
    exceeded: Mask  # [r]: the run had a higher limit, and used more than this one


def numbers(table: pa.Table, column: str) -> Floats:
    """Return a numeric or Boolean column, with NaN for nulls."""
    return np.asarray(table[column].cast(pa.float64(), safe=False).to_numpy())


class Results:
    """Arrays are by run [r], by instance [i], or by instance and solver [i, s].

    A run that went beyond the common limits counts as if they had stopped it.
    """

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.instances = read_table(folder, "instances", _INSTANCE_COLUMNS)
        self.runs = read_table(folder, "runs", _RUN_COLUMNS)
        self.names: list[str] = self.instances["instance"].to_pylist()  # [i]
        self.family = Labels.of(self.instances["family"])  # [i]
        self.solver = Labels.of(self.runs["solver"])  # [r]
        self.status = Labels.of(self.runs["status"])  # [r]
        known = self.instances["instance"].combine_chunks()
        self.instance: Ints = pc.index_in(self.runs["instance"], known).to_numpy()  # [r]
        self.shape = len(self.names), len(self.solver.names)
        self.config, self.versions = read_provenance(folder)
        asked = self.config.get("limits") or {}
        seconds, mib = numbers(self.runs, "seconds"), numbers(self.runs, "peak_memory_mb")
        self.time_limit = self._limit(asked.get("seconds"), "time_limit", "time_limit", seconds)
        self.memory_limit = self._limit(
            asked.get("memory_gb"), "memory_limit", "memory_limit_gb", mib / 1024
        )

    @cached_property
    def out_of_time(self) -> Mask:
        return self.status.among("time_limit") | self.time_limit.exceeded

    @cached_property
    def out_of_memory(self) -> Mask:
        return (self.status.among("memory_limit") | self.memory_limit.exceeded) & ~self.out_of_time

    @cached_property
    def disputed(self) -> Mask:
        return np.asarray(self.runs["disagreement"].is_valid().to_numpy())

    @cached_property
    def verified(self) -> Mask:
        return numbers(self.runs, "verified") == 1

    @cached_property
    def certified(self) -> Mask:
        return numbers(self.runs, "certified") == 1

    @cached_property
    def answered(self) -> Mask:
        """[r]: an optimum, infeasibility or the answer for a budget is proven, and undisputed."""
        decided = ~np.isnan(numbers(self.runs, "within_budget"))
        return (self.status.among("optimal", "infeasible") | decided) & self.completed

    @cached_property
    def completed(self) -> Mask:
        """[r]: the run ended by itself with an undisputed answer, proven or not."""
        ended = self.status.among("optimal", "infeasible", "feasible")
        ended |= ~np.isnan(numbers(self.runs, "within_budget"))
        failed = self.status.among("wrong", "error") | self.disputed
        return ended & ~(failed | self.out_of_time | self.out_of_memory)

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
        seconds[self.time_limit.exceeded] = self.time_limit.value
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
    def horizon(self) -> float:
        """The common time limit or, without one, the longest run."""
        if np.isfinite(self.time_limit.value):
            return self.time_limit.value
        return float(np.fmax.reduce(numbers(self.runs, "seconds"), initial=SHORTEST_SECONDS))

    @cached_property
    def finished(self) -> Mask:
        """[i, s]: every repeat completed."""
        return self.attempted & ~self.any_run(~self.completed)

    @cached_property
    def charged_seconds(self) -> Floats:
        """[i, s]: the time, or the horizon where a repeat did not complete."""
        return np.where(self.finished, np.fmax(self.seconds, SHORTEST_SECONDS), self.horizon)

    def any_run(self, runs: Mask) -> Mask:
        """[i, s]: whether some repeat is among `runs`."""
        cells = np.zeros(self.shape, np.bool_)
        cells.flat[self._cells[runs]] = True
        return cells

    def mean_over_repeats(self, values: Floats) -> Floats:
        """[i, s]: the mean of `values` [r] that are not NaN; NaN where none is."""
        known, size = ~np.isnan(values), self.shape[0] * self.shape[1]
        counts = np.bincount(self._cells[known], minlength=size)
        sums = np.bincount(self._cells[known], values[known], size)
        return (sums / np.where(counts, counts, np.nan)).reshape(self.shape)

    def shared(self, instances: Ints) -> tuple[Ints, list[int]]:
        """Return those of `instances` that all their solvers took on, and these solvers."""
        attempted = self.attempted[instances]
        solvers = np.flatnonzero(attempted.any(axis=0)).tolist()
        return instances[attempted[:, solvers].all(axis=1) & bool(solvers)], solvers

    def rows(self, runs: Ints, *columns: str) -> list[dict[str, Any]]:
        return list(self.runs.select(columns).take(runs).to_pylist())

    def _limit(self, asked: float | None, status: str, column: str, used: Floats) -> CommonLimit:
        own = np.nan_to_num(numbers(self.runs, column), nan=np.inf, posinf=np.inf)
        value = common_limit(self.runs, asked, status, column) or own.max(initial=0) or np.inf
        return CommonLimit(float(value), (own > value) & (used > value))

    @cached_property
    def _cells(self) -> Ints:
        return self.instance.astype(np.int64) * self.shape[1] + self.solver.codes
