"""How time grows with the number of vertices, roots and terminals."""

import numpy as np

from qrst.model.arrays import Floats, Ints
from qrst.report.charts.model import Chart, Line, log_axis, whole_axis
from qrst.report.parameters import PAGE
from qrst.report.results import Results, numbers
from qrst.report.wording import counted, duration, number

_SIZES = {
    "n": ("vertex_count", "vertices, n"),
    "q": ("root_count", "roots, q"),
    "|T|": ("terminal_count", "terminals, |T|"),
}


def growth_charts(results: Results, family: str, instances: Ints) -> list[Chart]:
    """Return a chart for each size that varies among `instances`."""
    instances = instances[results.attempted[instances].any(axis=1)]
    sizes = {name: numbers(results.instances, column) for name, (column, _) in _SIZES.items()}
    instances = instances[sizes["n"][instances] > 0]
    charts = []
    for name, (_, title) in _SIZES.items():
        if not _varies(name, sizes[name][instances]):
            continue
        chosen, caption = _slice(sizes, name, instances)
        x = _binned(sizes[name][chosen])
        lines = [_line(results, solver, chosen, x) for solver in range(results.shape[1])]
        if lines := [line for line in lines if len(line.x)]:
            times = np.concatenate([line.y for line in lines])
            y_axis = log_axis("median time", times.min(), times.max(), duration)
            make_axis = log_axis if name == "n" else whole_axis
            x_axis = make_axis(title, int(x.min()), int(x.max()), number)
            if any(np.any(line.hollow) for line in lines):
                caption += " Hollow: when runs ended, where at least half stayed unsolved."
            heading, stem = f"{family}: growth with {name}", f"growth-{title.split(',')[0]}"
            charts.append(Chart(stem, heading, caption, x_axis, y_axis, lines, "lines"))
    return charts


def _varies(name: str, sizes: Floats) -> bool:
    return len(sizes) > 1 and bool(
        sizes.max() > sizes.min() * (PAGE.min_size_spread if name == "n" else 1)
    )


def _slice(sizes: dict[str, Floats], varied: str, instances: Ints) -> tuple[Ints, str]:
    """Hold the other sizes fixed as far as possible, at the values that give the longest line."""
    others = [name for name in sizes if name != varied]
    for held in (others, others[1:], others[:1]):
        keys = np.column_stack([sizes[name][instances] for name in [*held, varied]])
        groups, points = np.unique(np.unique(keys, axis=0)[:, :-1], axis=0, return_counts=True)
        longest = groups[points == points.max()]
        values = longest[len(longest) // 2]
        chosen = instances[(keys[:, :-1] == values).all(axis=1)]
        if _varies(varied, sizes[varied][chosen]):
            fixed = [f"{name} = {number(value)}" for name, value in zip(held, values, strict=True)]
            free = [f"{name} varies too" for name in others if name not in held]
            return chosen, f"{', '.join(fixed + free)}; {counted(len(chosen), 'instance')}."
    return instances, f"{' and '.join(others)} vary too; {counted(len(instances), 'instance')}."


def _binned(sizes: Floats) -> Floats:
    """Replace sizes by the median of their neighbourhood, where there are too many to plot."""
    if len(np.unique(sizes)) <= PAGE.max_growth_points:
        return sizes
    bins = np.digitize(
        sizes, np.geomspace(sizes.min() + 1, sizes.max() + 1, PAGE.max_growth_points) - 1
    )
    binned = sizes.copy()
    for code in np.unique(bins):
        binned[bins == code] = np.round(np.median(sizes[bins == code]))
    return binned


def _line(results: Results, solver: int, instances: Ints, sizes: Floats) -> Line:
    seconds, solved = results.seconds[instances, solver], results.solved[instances, solver]
    timed = results.attempted[instances, solver] & ~np.isnan(seconds)
    x = np.unique(sizes[timed])
    y, hollow = [], []
    for size in x:
        here = timed & (sizes == size)
        # An unsolved instance ranks as the slowest, even if its run ended early.
        proven = float(np.median(np.where(solved[here], seconds[here], np.inf)))
        hollow.append(proven == np.inf)
        y.append(float(np.median(seconds[here & ~solved])) if hollow[-1] else proven)
    return Line(solver, x, np.array(y), hollow)
