"""What changed between two sweeps: costs, statuses, speed and versions."""

import statistics
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from qrst.formats.output import number_text
from qrst.sweep.analysis.tolerance import ROUNDING, exceeds
from qrst.sweep.progress import aligned
from qrst.sweep.tables import read_provenance, read_table

_MAX_LISTED = 20
_ANSWERED = {"optimal", "feasible", "infeasible"}


class _Result(NamedTuple):
    """All repeats of one solver on one instance."""

    instance_key: str
    status: str
    cost: float | None  # the lowest
    seconds: float | None  # the median, if every repeat ended with an answer


_Pairs = dict[tuple[str, str], tuple[_Result, _Result]]  # by instance and solver


def compare(first: Path, second: Path, everything: bool = False) -> list[str]:
    """Return the lines that describe the change from the results folder `first` to `second`."""
    before, after = _results(first), _results(second)
    named = {key: (before[key], after[key]) for key in sorted(before.keys() & after.keys())}
    pairs = {key: (a, b) for key, (a, b) in named.items() if a.instance_key == b.instance_key}
    statuses = [[*key, a.status, b.status] for key, (a, b) in pairs.items() if a.status != b.status]
    costs = [[*key, _cost(a), _cost(b)] for key, (a, b) in pairs.items() if _cost_differs(a, b)]
    other = sorted({instance for instance, _ in named.keys() - pairs.keys()})
    max_rows = None if everything else _MAX_LISTED
    return [
        f"A: {first}\nB: {second}",
        f"{len(pairs):,} runs in both, {len(before) - len(named):,} only in A, "
        f"{len(after) - len(named):,} only in B (repeats count once)",
        *_section("Changed costs", ["instance", "solver", "A", "B"], costs, max_rows),
        *_section("Changed statuses", ["instance", "solver", "A", "B"], statuses, max_rows),
        *_section(
            "Same name but other content", ["instance"], [[name] for name in other], max_rows
        ),
        *_section("Changed limits and versions", ["", "A", "B"], _settings(first, second), None),
        *_speeds(pairs),
    ]


def _results(folder: Path) -> dict[tuple[str, str], _Result]:
    runs = read_table(folder, "runs", ["instance", "solver", "status", "cost", "seconds"])
    instances = read_table(folder, "instances", ["instance", "instance_key"]).to_pydict()
    keys = dict(zip(instances["instance"], instances["instance_key"], strict=True))
    repeats = defaultdict(list)
    for instance, solver, *outcome in zip(*runs.to_pydict().values(), strict=True):
        repeats[instance, solver].append(outcome)
    results = {}
    for key, outcomes in repeats.items():
        statuses, costs, seconds = zip(*outcomes, strict=True)
        results[key] = _Result(
            keys.get(key[0], ""),
            "/".join(sorted(set(statuses))),
            min((cost for cost in costs if cost is not None), default=None),
            statistics.median(seconds) if _ANSWERED.issuperset(statuses) else None,
        )
    return results


def _cost(result: _Result) -> str:
    return "none" if result.cost is None else number_text(result.cost)


def _cost_differs(a: _Result, b: _Result) -> bool:
    if a.cost is None or b.cost is None:
        return a.cost != b.cost
    low, high = sorted((a.cost, b.cost))
    return exceeds(high, low, ROUNDING, whole=low % 1 == high % 1 == 0)


def _settings(first: Path, second: Path) -> list[list[str]]:
    a, b = (
        config.get("limits", {}) | versions
        for config, versions in map(read_provenance, (first, second))
    )
    return [
        [name, str(a.get(name)), str(b.get(name))] for name in a | b if a.get(name) != b.get(name)
    ]


def _section(
    title: str, header: list[str], rows: list[list[str]], max_rows: int | None
) -> list[str]:
    if not rows:
        return [f"{title}: none"]
    hidden = len(rows) - len(rows[:max_rows])
    more = [f"  and {hidden:,} more; --all lists them"] if hidden else []
    return [f"{title}: {len(rows):,}", *aligned([header, *rows[:max_rows]]), *more]


def _speeds(pairs: _Pairs) -> list[str]:
    ratios = defaultdict(list)
    for (_, solver), (a, b) in pairs.items():
        if a.seconds and b.seconds:
            ratios[solver].append(a.seconds / b.seconds)
    if not ratios:
        return ["Speed: no run has an answer in both"]
    measures = (statistics.geometric_mean, min, max)
    rows = [
        [solver, f"{len(values):,}", *(f"{measure(values):.3g}" for measure in measures)]
        for solver, values in sorted(ratios.items())
    ]
    return [
        "Speed ratio, time in A over time in B (above 1: B is faster), where both have an answer:",
        *aligned([["solver", "runs", "geometric mean", "lowest", "highest"], *rows]),
    ]
