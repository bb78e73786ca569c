"""Ranks the solvers by instances solved, then by time, and then by cost."""

import math
from typing import NamedTuple

import numpy as np

from qrst.model.arrays import Floats, Ints, Mask
from qrst.report.quality import Quality
from qrst.report.tables.gaps import mean
from qrst.report.tables.model import (
    SOLVER,
    Cell,
    Header,
    Section,
    Table,
    View,
    count_cell,
    percent_cell,
    text_cell,
    time_cell,
)
from qrst.report.tables.trouble import failed_runs, wrong_runs
from qrst.report.wording import counted, factor


class Standing(NamedTuple):
    """One solver on one set of instances; all counts are of instances."""

    solver: int
    attempted: int
    solved: int
    fastest: int
    certified: int
    best_cost: int
    above_best: float  # the mean of (cost − best) / best, where it has a solution
    median_seconds: float  # over those that it solved
    ratio: float  # the geometric mean of its time over the leader's, where both solved
    compared: int
    time_limit: int
    memory_limit: int
    faulty: int  # an error, a wrong answer or a disagreement
    unsupported: int


class Standings:
    def __init__(self, quality: Quality) -> None:
        results = self._results = quality.results
        self._quality = quality
        self._certified = results.any_run(results.certified) & results.solved
        self._time_limit = results.any_run(results.out_of_time)
        self._memory_limit = results.any_run(results.out_of_memory)
        self._faulty = results.any_run(
            wrong_runs(results) | failed_runs(results) | results.disputed
        )
        self._unsupported = results.any_run(results.status.among("unsupported"))

    def on(self, instances: Ints) -> list[Standing]:
        """Rank the solvers that have a run on `instances`: most solved first, then fastest."""
        results = self._results
        present = (results.attempted[instances] | self._unsupported[instances]).any(axis=0)

        def rank(solver: int) -> tuple[int, float, int, float]:
            slowdown = results.slowdown[instances, solver]
            solved = slowdown[np.isfinite(slowdown)]
            excess = self._quality.excess[instances, solver]
            found = int(np.sum(~np.isnan(excess)))
            return -len(solved), float(np.log(solved).sum()), -found, float(np.nansum(excess))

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
            certified=count(self._certified),
            best_cost=count(self._quality.has_best_cost),
            above_best=mean(self._quality.excess[instances, solver]),
            median_seconds=median(own[np.isfinite(own)]),
            ratio=math.exp(np.log(own[both] / leaders[both]).mean()) if both.any() else math.nan,
            compared=int(both.sum()),
            time_limit=count(self._time_limit),
            memory_limit=count(self._memory_limit),
            faulty=count(self._faulty),
            unsupported=count(self._unsupported),
        )


def standings_table(solvers: list[str], views: list[View], ranked: list[list[Standing]]) -> Table:
    sections = [
        Section(
            [_cells(solvers[row.solver], row, len(members)) for row in rows],
            title,
            counted(len(members), "instance"),
        )
        for (title, members), rows in zip(views, ranked, strict=True)
    ]
    headers = [SOLVER, Header("Solved"), Header("Certified", optional=True)]
    headers += map(Header, ["Time ratio", "Median", "Fastest", "Best"])
    seldom = ["Above best", "Time limit", "Memory limit", "Faulty", "Unsupported"]
    headers += [Header(title, optional=True) for title in seldom]
    caption = (
        "Counts are of instances. Solved: every repeat proved an optimum, infeasibility or the "
        "answer for its budget, and nothing contradicts it. Time ratio: the geometric mean of the "
        "time over the first row's, where both solved. Median: over those solved. "
        "Best: no cheaper solution is known. Above "
        "best: the mean over a solver's own solutions. Faulty: an error, a wrong answer or a "
        "disagreement. Times are wall times without compilation, medians over repeats."
    )
    return Table("standings", caption, headers, sections)


def _cells(name: str, row: Standing, size: int) -> list[Cell]:
    solved = {"attempted": row.attempted, "solved": row.solved}
    ratio = {"time_ratio": row.ratio, "compared": row.compared}
    return [
        text_cell("solver", name),
        Cell(f"{row.solved:,}", solved, f"of {row.attempted:,}", bar=row.solved / size),
        count_cell("certified", row.certified),
        Cell(factor(row.ratio), ratio, f"on {row.compared:,}" if row.compared else ""),
        time_cell("median_seconds", row.median_seconds),
        count_cell("fastest", row.fastest),
        count_cell("best_cost", row.best_cost),
        percent_cell("mean_above_best", row.above_best),
        count_cell("time_limit", row.time_limit, "warn"),
        count_cell("memory_limit", row.memory_limit, "warn"),
        count_cell("faulty", row.faulty, "bad"),
        count_cell("unsupported", row.unsupported),
    ]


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
