"""One solver against another, with a point for each instance."""

from itertools import combinations

import numpy as np

from qrst.model.arrays import Floats
from qrst.report.charts.model import Chart, Line, gap_axis, log_axis
from qrst.report.quality import Quality
from qrst.report.results import Results
from qrst.report.wording import counted, duration

Pair = tuple[int, int]


def solver_pairs(results: Results, ranked: list[int]) -> list[Pair]:
    """Return the pairs of solvers that share an instance, those of the best solvers first."""
    attempted = results.attempted.astype(np.float64)
    shared = attempted.T @ attempted
    return [pair for pair in combinations(ranked, 2) if shared[pair]]


def scatter_plots(quality: Quality, pair: Pair) -> list[Chart]:
    """Return a plot of times and, unless both always have the best cost, one of gaps."""
    results = quality.results
    both = np.flatnonzero(results.attempted[:, pair].all(axis=1))
    first, second = (results.solver.names[solver] for solver in pair)

    def tally(values: Floats, better: str) -> str:
        x, y = values.T
        return (
            f"Of {counted(len(x), 'instance')}, {first} was {better} on {np.sum(x < y):,} (above "
            f"the diagonal) and {second} on {np.sum(y < x):,}."
        )

    seconds = results.charged_seconds[both][:, pair]
    unfinished = ~(results.finished[both, pair[0]] & results.finished[both, pair[1]])
    x, y = (
        log_axis(name, seconds.min(), seconds.max(), duration, steps=5) for name in (first, second)
    )
    caption = tally(seconds, "faster")
    if unfinished.any():
        caption += f" Hollow: a run failed or met a limit, and counts {duration(results.horizon)}."
    x, y = (axis._replace(title=f"time of {axis.title}") for axis in (x, y))
    points = Line(0, seconds[:, 0], seconds[:, 1], unfinished)
    charts = [Chart("scatter-time", "Time", caption, x, y, [points], "scatter")]

    gaps = quality.excess[both][:, pair]
    gaps = gaps[np.isfinite(gaps).all(axis=1)]
    if gaps.any():
        x, y = (gap_axis(f"above best: {name}", gaps.max()) for name in (first, second))
        points = Line(0, gaps[:, 0], gaps[:, 1], [False] * len(gaps))
        title, caption = "Cost above the best known", tally(gaps, "cheaper")
        charts.append(Chart("scatter-gap", title, caption, x, y, [points], "scatter"))
    return charts
