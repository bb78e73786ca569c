"""How good the solutions are, at the end of each run and on the way there."""

from functools import cached_property

import numpy as np

from qrst.model.arrays import Floats, Ints, Mask
from qrst.report.progress import improvements
from qrst.report.results import Results, numbers
from qrst.sweep.analysis.tolerance import EXACT_BELOW, OPTIMALITY_GAP
from qrst.sweep.tables import read_table


class Quality:
    """Arrays are indexed as in `Results`. Those by instance and solver are means over repeats."""

    def __init__(self, results: Results) -> None:
        self.results = results
        final = np.where(results.verified, numbers(results.runs, "cost"), np.nan)
        self.best: Floats = numbers(results.instances, "optimum").copy()  # [i]; NaN if unknown
        np.fmin.at(self.best, results.instance, final)
        self._is_best = self._above(final, self.best[results.instance]) == 0  # [r]

        seconds = np.nan_to_num(numbers(results.runs, "seconds"), nan=results.horizon)
        found = improvements(results.runs, read_table(results.folder, "progress"), seconds, final)
        late = results.time_limit.exceeded[found.run] & (found.seconds > results.horizon)
        counts = ~late & ~results.memory_limit.exceeded[found.run]
        run, when, cost = found.run[counts], found.seconds[counts], found.cost[counts]
        self.costs: Floats = np.full(len(final), np.nan)  # [r], within the common limits
        np.fmin.at(self.costs, run, cost)

        order = np.lexsort((when, run))
        self._run, self._when = run[order], np.minimum(when[order], results.horizon)
        self._drop = _drops(self._run, self._primal_gap(cost[order], self._run))

    @cached_property
    def excess(self) -> Floats:
        """[i, s]: (cost − best) / best; NaN without a solution."""
        best = self.best[self.results.instance]
        return self.results.mean_over_repeats(_share(self._above(self.costs, best), best))

    @cached_property
    def primal_gap(self) -> Floats:
        """[i, s]: (cost − best) / cost."""
        gaps = self._primal_gap(self.costs, np.arange(len(self.costs)))
        return self.results.mean_over_repeats(gaps)

    @cached_property
    def proven_gap(self) -> Floats:
        """[i, s]: (cost − the run's own lower bound) / cost, for runs within the common limits."""
        results = self.results
        bounds = numbers(results.runs, "lower_bound")
        gaps = _share(self._above(self.costs, bounds), self.costs)
        gaps[results.time_limit.exceeded | results.disputed] = np.nan
        return results.mean_over_repeats(gaps)

    @cached_property
    def primal_integral(self) -> Floats:
        """[i, s]: the primal gap, 1 before the first solution, integrated up to the horizon."""
        results = self.results
        until_drops = np.bincount(self._run, self._drop * self._when, len(self.costs))
        left = np.nan_to_num(self._primal_gap(self.costs, np.arange(len(self.costs))), nan=1)
        return results.mean_over_repeats(until_drops + left * results.horizon)

    @cached_property
    def has_best_cost(self) -> Mask:
        """[i, s]: no verified solution, and no known optimum, is cheaper than some repeat's."""
        return self.results.any_run(self._above(self.costs, self.best[self.results.instance]) == 0)

    @cached_property
    def proven(self) -> Mask:
        """[i]: the best cost is optimal, as the family knows or an undisputed run says."""
        results = self.results
        claims = results.status.among("optimal") & self._is_best & ~results.disputed
        known = self._above(numbers(results.instances, "optimum"), self.best) == 0
        return np.asarray(results.any_run(claims).any(axis=1) | known)

    @cached_property
    def certified(self) -> Mask:
        """[i]: the checker accepted a proof that the best cost is optimal."""
        claims = self.results.certified & self.results.status.among("optimal") & self._is_best
        return np.asarray(self.results.any_run(claims).any(axis=1))

    def comparable(self, instances: Ints) -> tuple[Ints, list[int]]:
        """As `Results.shared`, without the instances that have no known solution."""
        shared, solvers = self.results.shared(instances)
        return shared[~np.isnan(self.best[shared])], solvers

    def first_solution(self, instances: Ints) -> float:
        """Return the earliest time at which any run on `instances` had a solution."""
        chosen = np.isin(self.results.instance[self._run], instances)
        return float(self._when[chosen].min(initial=np.inf))

    def mean_gap(self, instances: Ints, solver: int, times: Floats) -> Floats:
        """Return the solver's primal gap at each of `times`, as the mean over `instances`."""
        results = self.results
        own = (results.solver.codes == solver) & np.isin(results.instance, instances)
        repeats = np.bincount(results.instance[own], minlength=len(results.names))
        chosen = own[self._run]
        drops = self._drop[chosen] / repeats[results.instance[self._run[chosen]]] / len(instances)
        steps = np.bincount(np.searchsorted(times, self._when[chosen]), drops, len(times) + 1)
        return np.asarray(np.maximum(1 - np.cumsum(steps[:-1]), 0))

    def _primal_gap(self, costs: Floats, runs: Ints) -> Floats:
        return _share(self._above(costs, self.best[self.results.instance[runs]]), costs)

    @staticmethod
    def _above(costs: Floats, least: Floats) -> Floats:
        """Return `costs` − `least`, but 0 within the tolerance of `optimal`."""
        whole = (np.floor(costs) == costs) & (np.floor(least) == least) & (costs < EXACT_BELOW)
        return np.where(costs <= least * np.where(whole, 1, 1 + OPTIMALITY_GAP), 0, costs - least)


def _share(part: Floats, whole: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(part == 0, 0, part / whole)


def _drops(runs: Ints, gaps: Floats) -> Floats:
    """Return by how much each entry lowers its run's gap, from 1. Sorted by run, then time."""
    levels, ranks = np.unique(gaps, return_inverse=True)
    offsets = runs.astype(np.int64) * len(levels)  # so that the minimum restarts at each run
    lowest = levels[np.minimum.accumulate(ranks - offsets) + offsets]
    before = np.where(np.diff(runs, prepend=-1) > 0, 1, np.roll(lowest, 1))
    return np.asarray(before - lowest)
