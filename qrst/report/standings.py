"""Ranks the solvers by instances solved, and then by time."""

import math
from typing import NamedTuple

import numpy as np

from qrst.model.arrays import Floats, Ints, Mask
from qrst.report.results import Results
from qrst.report.trouble import failed_runs, wrong_runs


class Standing(NamedTuple):
    """One solver on one set of instances; all counts are of instances."""

    solver: int
    attempted: int
    solved: int
    fastest: int
    best_cost: int
    median_seconds: float  # over those that it solved
    ratio: float  # the geometric mean of its time over the leader's, where both solved
    compared: int
    time_limit: int
    memory_limit: int
    faulty: int  # an error, a wrong answer or a disagreement
    unsupported: int


class Standings:
    def __init__(self, results: Results) -> None:
        self._results = results
        self._time_limit = results.any_run(results.status.among("time_limit"))
        self._memory_limit = results.any_run(results.status.among("memory_limit"))
        self._faulty = results.any_run(
            wrong_runs(results) | failed_runs(results) | results.disputed
        )
        self._unsupported = results.any_run(results.status.among("unsupported"))

    def on(self, instances: Ints) -> list[Standing]:
        """Rank the solvers that have a run on `instances`: most solved first, then fastest."""
        results = self._results
        present = (results.attempted[instances] | self._unsupported[instances]).any(axis=0)

        def rank(solver: int) -> tuple[int, float, int]:
            slowdown = results.slowdown[instances, solver]
            solved = slowdown[np.isfinite(slowdown)]
            best = int(results.has_best_cost[instances, solver].sum())
            return -len(solved), float(np.log(solved).sum()), -best

        ranked = sorted(np.flatnonzero(present).tolist(), key=rank)
        return [self._standing(instances, solver, ranked[0]) for solver in ranked]

    def _standing(self, instances: Ints, solver: int, leader: int) -> Standing:
        def count(cells: Mask) -> int:
            return int(cells[instances, solver].sum())

        results = self._results
        own, leaders = (results.solved_seconds[instances, column] for column in (solver, leader))
        both = np.isfinite(own) & np.isfinite(leaders)
        return Standing(
            solver=solver,
            attempted=count(results.attempted),
            solved=count(results.solved),
            fastest=int(np.sum(results.slowdown[instances, solver] == 1)),
            best_cost=count(results.has_best_cost),
            median_seconds=median(own[np.isfinite(own)]),
            ratio=math.exp(np.log(own[both] / leaders[both]).mean()) if both.any() else math.nan,
            compared=int(both.sum()),
            time_limit=count(self._time_limit),
            memory_limit=count(self._memory_limit),
            faulty=count(self._faulty),
            unsupported=count(self._unsupported),
        )


def family_leaders(ranked: dict[str, list[Standing]]) -> dict[int, list[str]]:
    """Return the families that each solver leads against at least one other solver."""
    leaders: dict[int, list[str]] = {}
    for family, rows in ranked.items():
        if len(rows) > 1 and rows[0].solved:
            leaders.setdefault(rows[0].solver, []).append(family)
    return leaders


def median(values: Floats) -> float:
    """Return the median of what is not NaN, or NaN if nothing is."""
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else math.nan
