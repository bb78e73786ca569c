"""Cactus plots, performance profiles, and their counterparts for the cost of solutions."""

import numpy as np

from qrst.model.arrays import Floats, Ints
from qrst.report.charts.model import SHARE_AXIS, Chart, Line, gap_axis, log_axis, whole_axis
from qrst.report.quality import Quality
from qrst.report.results import SHORTEST_SECONDS, Results
from qrst.report.wording import counted, duration, factor, number

_ANYTIME_POINTS = 300


def curves(results: Results, instances: Ints) -> list[Chart]:
    """Return both charts for `instances`, or none if none was solved."""
    if not results.solved[instances].any():
        return []
    return [_cactus(results.solved_seconds[instances]), _profile(results.slowdown[instances])]


def quality_curves(quality: Quality, instances: Ints) -> list[Chart]:
    """Return anytime curves and, unless all costs are the best, a gap profile."""
    instances, solvers = quality.comparable(instances)
    excess = quality.excess[instances]
    if not np.isfinite(excess).any():
        return []
    differ = (excess[np.isfinite(excess)] > 0).any()
    return [_anytime(quality, instances, solvers), *([_gap_profile(excess)] if differ else [])]


def _cactus(seconds: Floats) -> Chart:
    finite = seconds[np.isfinite(seconds)]
    x = whole_axis("instances solved", 0, len(seconds), number)
    y = log_axis("time for one instance", finite.min(), finite.max(), duration)
    lines = [
        Line(solver, np.arange(len(times) + 1.0), np.append(times, times[-1]))
        for solver, times in _sorted_columns(seconds)
    ]
    caption = "Each solver's times in rising order. Lower and further right is better."
    return Chart("cactus", "Cactus plot", caption, x, y, lines, "steps")


def _profile(slowdown: Floats) -> Chart:
    slowest = slowdown[np.isfinite(slowdown)].max()
    x = log_axis("time over the fastest solver's", 1, slowest, factor)
    lines = _distributions(slowdown, x.high)
    caption = "The share solved within a factor of each instance's fastest time. Higher is better."
    return Chart("profile", "Performance profile", caption, x, SHARE_AXIS, lines, "steps")


def _gap_profile(excess: Floats) -> Chart:
    x = gap_axis("cost above the best known", excess[np.isfinite(excess)].max())
    lines = _distributions(excess, x.high)
    caption = (
        f"The share of {counted(len(excess), 'instance')} on which a solver came this close to "
        "the best known cost. Higher and further left is better."
    )
    return Chart("gap-profile", "Gap profile", caption, x, SHARE_AXIS, lines, "steps")


def _anytime(quality: Quality, instances: Ints, solvers: list[int]) -> Chart:
    horizon = quality.results.horizon
    first = max(min(quality.first_solution(instances), horizon) / 2, SHORTEST_SECONDS)
    x = log_axis("time", first, horizon, duration)
    times = np.geomspace(x.low, horizon, _ANYTIME_POINTS)
    lines = [Line(solver, times, quality.mean_gap(instances, solver, times)) for solver in solvers]
    caption = (
        f"The mean primal gap on {counted(len(instances), 'instance')}, 100% until a run has a "
        "solution. The primal integral is the area below it, on linear axes."
    )
    y = gap_axis("mean primal gap", 1)
    return Chart("anytime", "Anytime curves", caption, x, y, lines, "steps")


def _distributions(values: Floats, end: float) -> list[Line]:
    """Return, for each solver, the share of `values` [i, s] up to x."""
    lines = []
    for solver, own in _sorted_columns(values):
        shares = np.append(np.arange(len(own) + 1), len(own)) / len(values)
        lines.append(Line(solver, np.concatenate([own[:1], own, [end]]), shares))
    return lines


def _sorted_columns(values: Floats) -> list[tuple[int, Floats]]:
    """Return the finite entries of `values` [i, s] for each solver that has some."""
    columns = [np.sort(column[np.isfinite(column)]) for column in values.T]
    return [(solver, column) for solver, column in enumerate(columns) if len(column)]
