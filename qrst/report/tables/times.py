"""Shifted geometric means of the times, with bootstrap intervals."""

from collections.abc import Callable

import numpy as np

from qrst.model.arrays import Floats
from qrst.report.parameters import STATISTICS
from qrst.report.results import Results
from qrst.report.tables.model import (
    SOLVER,
    Cell,
    Header,
    Section,
    Table,
    View,
    count_cell,
    text_cell,
)
from qrst.report.wording import counted, duration, factor, percent


def time_table(results: Results, views: list[View]) -> Table:
    sections = []
    for title, members in views:
        instances, solvers = results.shared(members)
        if not len(instances):
            continue
        means, resampled = shifted_means(results.charged_seconds[instances][:, solvers])
        solved = results.solved[instances][:, solvers].sum(axis=0).tolist()
        unfinished = (~results.finished[instances][:, solvers]).sum(axis=0).tolist()
        # A heuristic that stops early is not the yardstick of the exact solvers.
        order = sorted(range(len(solvers)), key=lambda place: (-solved[place], means[place]))
        first, rows = order[0], []
        for place in order:
            ratios = resampled[:, place] / resampled[:, first]
            rows.append(
                [
                    text_cell("solver", results.solver.names[solvers[place]]),
                    Cell(
                        f"{solved[place]:,}", {"instances": len(instances), "solved": solved[place]}
                    ),
                    count_cell("unfinished", unfinished[place], "warn"),
                    _estimate("seconds", means[place], resampled[:, place], duration),
                    _estimate("ratio", means[place] / means[first], ratios, factor),
                ]
            )
        sections.append(Section(rows, title, counted(len(instances), "instance")))
    headers = [SOLVER, Header("Solved"), Header("Unfinished", optional=True)]
    caption = (
        f"Geometric means of time, shifted by {duration(STATISTICS.shift_seconds)}, on the "
        f"instances that all solvers took on, with {percent(STATISTICS.confidence)} bootstrap "
        f"intervals. A run that failed or met a limit counts {duration(results.horizon)}; a "
        "heuristic counts the time that it took."
    )
    return Table("times", caption, [*headers, Header("Mean time"), Header("Ratio")], sections)


def shifted_means(seconds: Floats) -> tuple[Floats, Floats]:
    """Return the means [s] of `seconds` [i, s], and those [k, s] of k resamples of its rows."""
    shift, count = STATISTICS.shift_seconds, len(seconds)
    logs = np.log1p(seconds / shift)
    resamples = STATISTICS.resampled_instances // count
    resamples = min(max(resamples, STATISTICS.min_resamples), STATISTICS.max_resamples)
    rng, resampled = np.random.default_rng(0), []
    batch = max(1, 100_000 // count)
    for done in range(0, resamples, batch):
        drawn = rng.integers(count, size=(min(batch, resamples - done), count))
        resampled.append(np.column_stack([column[drawn].mean(axis=1) for column in logs.T]))
    return shift * np.expm1(logs.mean(axis=0)), shift * np.expm1(np.concatenate(resampled))


def _estimate(key: str, value: float, resampled: Floats, show: Callable[[float], str]) -> Cell:
    tail = (1 - STATISTICS.confidence) / 2
    low, high = np.quantile(resampled, [tail, 1 - tail]).tolist()
    data = {key: float(value), f"{key}_low": low, f"{key}_high": high}
    return Cell(
        show(value), data, f"[{show(low)}, {show(high)}]" if show(low) != show(high) else ""
    )
