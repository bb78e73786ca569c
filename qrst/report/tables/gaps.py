"""How far each solver's costs are above the best known."""

import math
from typing import NamedTuple

import numpy as np

from qrst.model.arrays import Floats, Ints
from qrst.report.quality import Quality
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
from qrst.report.wording import counted, duration, percent


class Gaps(NamedTuple):
    """One solver on one set of instances. The gaps are over those where it has a solution."""

    solver: int
    found: int
    best: int
    mean: float
    worst: float
    primal_gap: float
    proven_gap: float
    primal_integral: float


def gaps_on(quality: Quality, instances: Ints) -> tuple[Ints, list[Gaps]]:
    """Return the comparable ones of `instances`, and the solvers' gaps there, best first."""
    instances, solvers = quality.comparable(instances)
    rows = [
        Gaps(
            solver=solver,
            found=int(np.sum(~np.isnan(quality.excess[instances, solver]))),
            best=int(quality.has_best_cost[instances, solver].sum()),
            mean=mean(quality.excess[instances, solver]),
            worst=float(np.fmax.reduce(quality.excess[instances, solver])),
            primal_gap=mean(quality.primal_gap[instances, solver]),
            proven_gap=mean(quality.proven_gap[instances, solver]),
            primal_integral=mean(quality.primal_integral[instances, solver]),
        )
        for solver in (solvers if len(instances) else [])
    ]
    return instances, sorted(rows, key=lambda row: (-row.found, row.mean, row.primal_integral))


def gap_table(quality: Quality, views: list[View]) -> Table:
    names, sections = quality.results.solver.names, []
    for title, members in views:
        instances, rows = gaps_on(quality, members)
        if rows:
            longest = max((row.mean for row in rows if math.isfinite(row.mean)), default=0)
            cells = [_cells(names[row.solver], row, len(instances), longest) for row in rows]
            sections.append(Section(cells, title, optima(quality, instances)))
    above = "Above best"
    headers = [SOLVER, Header("Found"), Header("Best"), Header("mean", group=above)]
    headers += [Header("worst", group=above), Header("Proven gap", optional=True)]
    caption = (
        "On the instances that all solvers took on. Found: with a verified solution. Above best: "
        "(cost − best) / best, where found. Proven gap: the mean of (cost − own bound) / cost. "
        f"Integral: the mean primal integral over {duration(quality.results.horizon)}."
    )
    return Table("gaps", caption, [*headers, Header("Integral")], sections)


def optima(quality: Quality, instances: Ints) -> str:
    """Say how many of the best costs are optimal, and how many of those have a checked proof."""
    proven, certified = quality.proven[instances].sum(), quality.certified[instances].sum()
    return (
        f"{counted(len(instances), 'instance')}, {proven:,} with a known optimum, "
        f"{certified:,} certified"
    )


def mean(values: Floats) -> float:
    """Return the mean of what is not NaN, or NaN if nothing is."""
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else math.nan


def _cells(name: str, row: Gaps, size: int, longest: float) -> list[Cell]:
    means = {"mean_above_best": row.mean, "mean_primal_gap": row.primal_gap}
    bar = min(row.mean / longest, 1) if row.found and longest else None
    return [
        text_cell("solver", name),
        Cell(
            f"{row.found:,}",
            {"instances": size, "found": row.found},
            style="warn" * (row.found < size),
        ),
        count_cell("best_cost", row.best),
        Cell(percent(row.mean), means, style="gap", bar=bar),
        percent_cell("worst_above_best", row.worst),
        percent_cell("mean_gap", row.proven_gap),
        time_cell("mean_primal_integral", row.primal_integral),
    ]
