"""The tables of docs/algorithms/paper-study.md, from a sweep of config/paper.yaml.

qrst sweep config/paper.yaml && python -m benchmarks.paper_study [results/paper]
"""

import argparse
import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from operator import itemgetter
from statistics import geometric_mean, linear_regression
from typing import Any

from qrst.report.wording import duration, number, rounded
from qrst.sweep.tables import read_table

Run = dict[str, Any]
Measure = Callable[[Run], float]

FITTED_SIZES = 3  # the largest ones: lower-order terms and fixed costs hide growth in the others
SECONDS = itemgetter("seconds")
GAMES = ("cautious", "cautious-no-2c", "accelerated")

# Each measure, the exponent of n that section 3.3 allows it where m = O(n), and its base for |T|.
MEASURES: dict[str, tuple[Measure, Callable[[int], str], int]] = {
    "configurations": (itemgetter("configurations"), lambda q: f"{2 * q}", 2),
    "moves (3-a)": (itemgetter("moves_3a"), lambda q: f"{2 * q}", 2),
    "moves (3-b)": (itemgetter("moves_3b"), lambda q: f"{2 * q}", 3),
    "moves (4-a)": (itemgetter("moves_4a"), lambda q: f"{2 * q}", 4),
    "moves (4-b)": (itemgetter("moves_4b"), lambda q: f"{2 * q + 1}", 4),
    "time": (SECONDS, lambda q: f"{2 * q} + O(1)", 16),
}


def load(folder: str) -> list[Run]:
    """Return the runs, each with the columns and parameters of its instance."""
    instances = {row["instance"]: row for row in read_table(folder, "instances").to_pylist()}
    runs = []
    for run in read_table(folder, "runs").to_pylist():
        instance = instances[run["instance"]]
        runs.append({**json.loads(instance["parameters"]), **instance, **run})
        if run["disagreement"] or run["status"] in ("wrong", "error", "unsupported"):
            cause = run["disagreement"] or run["message"]
            raise SystemExit(f"{run['solver']} on {run['instance']}: {cause}")
    return runs


def where(runs: Iterable[Run], **wanted: object) -> list[Run]:
    return [run for run in runs if all(run.get(key) == value for key, value in wanted.items())]


def finished(run: Run) -> bool:
    return run["status"] == "optimal" or run["within_budget"] is not None


def growth(runs: list[Run], size: str, measure: Measure, last: int = 0) -> float | None:
    """Fit n^x, or else x^|T|, to the sizes at which every run finished, or to the `last` ones."""
    unfinished = {run[size] for run in runs if not finished(run)}
    sizes = sorted({run[size] for run in runs} - unfinished)[-last:]
    points = [(run[size], measure(run)) for run in runs if run[size] in sizes]
    if len(sizes) < 2 or not all(value for _, value in points):
        return None
    logs = [math.log(value) for _, value in points]
    if size == "vertex_count":
        return linear_regression([math.log(x) for x, _ in points], logs).slope
    return math.exp(linear_regression([x for x, _ in points], logs).slope)


def all_moves(run: Run) -> int:
    """Moves of every type, with the single steps that `game` splits a flip into."""
    return sum(
        count for name, count in run["counts"] if re.fullmatch(r"moves_\d.?|flip_steps", name)
    )


def mean_text(runs: list[Run], measure: Measure, show: Callable[[float], str]) -> str:
    """The geometric mean; only a lower bound where runs stopped at a limit."""
    if not runs:
        return "–"
    text, stopped = show(geometric_mean(map(measure, runs))), sum(not finished(run) for run in runs)
    return f"> {text} ({stopped} stopped)" if stopped else text


def print_table(title: str, heading: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n## {title}\n")
    for cells in (heading, ["---"] * len(heading), *rows):
        print("| " + " | ".join(cells) + " |")


def fitted(value: float | None) -> str:
    return "–" if value is None else f"{value:.2f}"


def game_graph_growth(runs: list[Run], prefix: str, size: str) -> None:
    names = sorted({run["family"] for run in runs if run["family"].startswith(prefix)})
    series = [where(runs, family=name) for name in names]
    largest = [max(filter(finished, own), key=lambda run: run[size]) for own in series]
    rows = []
    for name, (measure, exponent, base) in MEASURES.items():
        bounds = [exponent(run["root_count"]) if prefix == "n-" else base for run in largest]
        fits = [fitted(growth(own, size, measure, FITTED_SIZES)) for own in series]
        rows.append([name, *(f"{fit} ({bound})" for fit, bound in zip(fits, bounds, strict=True))])
    rows += [
        ["largest n, \\|T\\|", *(f"{r['vertex_count']:,}, {r['terminal_count']}" for r in largest)],
        ["its moves", *(number(all_moves(run)) for run in largest)],
        ["its time", *(duration(run["seconds"]) for run in largest)],
        [
            "of that, listing moves",
            *(f"{(r['seconds_moves'] or 0) / r['seconds']:.0%}" for r in largest),
        ],
    ]
    heading = ["", *(f"q = {run['root_count']}" for run in largest)]
    print_table(f"Growth with {size}: fitted (bound)", heading, rows)


def games(runs: list[Run], family: str, size: str) -> None:
    columns = [
        (f"{title}, {solver}", where(runs, family=family, solver=solver), measure, show)
        for title, measure, show in (
            ("expanded", itemgetter("configurations"), rounded),
            ("moves", all_moves, rounded),
            ("time", SECONDS, duration),
        )
        for solver in ("cautious", "accelerated")
    ]
    rows = [
        [str(value), *(mean_text(where(own, **{size: value}), *how) for _, own, *how in columns)]
        for value in sorted({run[size] for run in where(runs, family=family)})
    ]
    rows.append(["fitted", *(fitted(growth(own, size, measure)) for _, own, measure, _ in columns)])
    print_table(f"The two games: {family}", [size, *(column[0] for column in columns)], rows)


def without_2c(runs: list[Run]) -> None:
    full, without, accelerated = (
        {run["instance"]: run for run in where(runs, solver=solver, status="optimal")}
        for solver in GAMES
    )
    common = [name for name in full if name in without and name in accelerated]
    equal = sum(full[n]["cost"] == without[n]["cost"] == accelerated[n]["cost"] for n in common)
    print(f"\nAll three finished {len(common)} instances, with equal optima on {equal}.")
    for name, measure in (("moves", all_moves), ("time", SECONDS)):
        shares = [measure(without[n]) / measure(full[n]) for n in common if full[n]["terminals"]]
        print(f"With terminals and without (2-c), {name}: {geometric_mean(shares):.0%}.")


def psi(runs: list[Run]) -> None:
    own, rows = where(runs, kind="psi"), []
    columns = [(solver, answer) for answer in (True, False) for solver in ("auto", "mip")]
    for pattern, host in sorted({(run["pattern_vertices"], run["host_vertices"]) for run in own}):
        size = where(own, pattern_vertices=pattern, host_vertices=host)
        sizes = pattern, host, size[0]["terminal_count"], max(run["vertex_count"] for run in size)
        cells = (where(size, solver=solver, answer=answer) for solver, answer in columns)
        rows.append([*map(number, sizes), *(mean_text(cell, SECONDS, duration) for cell in cells)])
    heading = [f"{'yes' if answer else 'no'}, {solver}" for solver, answer in columns]
    print_table("Deciding PSI", ["pattern", "host", "\\|T\\|", "n up to", *heading], rows)
    decided = list(filter(finished, own))
    right = sum(run["within_budget"] == run["answer"] for run in decided)
    print(f"\n{right} of {len(decided)} decisions match the known answer.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="?", default="results/paper")
    runs = load(parser.parse_args().results)
    game_graph_growth(runs, "n-", "vertex_count")
    game_graph_growth(runs, "t-", "terminal_count")
    games(runs, "games-t", "terminal_count")
    games(runs, "games-n", "vertex_count")
    without_2c(runs)
    psi(runs)


if __name__ == "__main__":
    main()
