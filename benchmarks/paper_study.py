"""The tables of docs/algorithms/paper-study.md, and the study's timings, from config/paper.yaml.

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

import numpy as np

from qrst.report.wording import duration, number, rounded
from qrst.sweep.tables import read_table

Run = dict[str, Any]
Measure = Callable[[Run], float]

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


def at_finished_sizes(runs: list[Run]) -> list[Run]:
    """Leave out each n and |T| at which some run stopped at a limit, since it would bias a fit."""
    size = itemgetter("vertex_count", "terminal_count")
    stopped = {size(run) for run in runs if not finished(run)}
    return [run for run in runs if size(run) not in stopped]


def logs(runs: list[Run], measure: Measure) -> list[float]:
    return [math.log(measure(run)) for run in runs]


def exponent(runs: list[Run], measure: Measure) -> float:
    """Fit n^x by least squares on logarithms."""
    runs = at_finished_sizes(runs)
    return linear_regression(logs(runs, itemgetter("vertex_count")), logs(runs, measure)).slope


def joint_fit(runs: list[Run], measure: Measure) -> tuple[float, float]:
    """Fit n^x b^|T| by least squares on logarithms, and return x and b."""
    runs = at_finished_sizes(runs)
    terms = [[math.log(run["vertex_count"]), run["terminal_count"], 1] for run in runs]
    x, log_base, _ = np.linalg.lstsq(terms, logs(runs, measure), rcond=None)[0]
    return float(x), math.exp(log_base)


def values(runs: list[Run], key: str) -> list[Any]:
    return sorted({run[key] for run in runs})


def states(run: Run) -> int:
    """Expanded configurations, and the states in the middle of a flip that `game` expands."""
    return int(run["configurations"] + dict(run["counts"]).get("flip_states", 0))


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


def game_graph_growth(runs: list[Run]) -> None:
    series = {q: where(runs, solver="game-graph", root_count=q) for q in (1, 2, 3)}

    def cell(q: int, measure: Measure, power: Callable[[int], str], base: int) -> str:
        if not all(map(measure, series[q])):
            return "none"
        x, b = joint_fit(series[q], measure)
        return f"{abs(x):.2f}, {b:.2f} ({power(q)}, {base})"

    def moves_exponents(own: list[Run]) -> str:
        by_terminals = (where(own, terminal_count=t) for t in values(own, "terminal_count"))
        return ", ".join(f"{abs(exponent(some, all_moves)):.2f}" for some in by_terminals)

    rows = [[name, *(cell(q, *how) for q in series)] for name, how in MEASURES.items()]
    rows.append(["x of all moves, at each \\|T\\|", *map(moves_exponents, series.values())])
    largest = [max(own, key=SECONDS) for own in series.values()]
    rows += [
        ["slowest n, \\|T\\|", *(f"{r['vertex_count']:,}, {r['terminal_count']}" for r in largest)],
        ["its moves", *(number(all_moves(run)) for run in largest)],
        ["its time", *(duration(run["seconds"]) for run in largest)],
    ]
    for phase in ("tables", "moves", "parquet", "search"):
        shares = (dict(run["phases"]).get(phase, 0) / run["seconds"] for run in largest)
        rows.append([f"of that, `{phase}`", *(f"{share:.0%}" for share in shares)])
    heading = ["", *(f"q = {q}" for q in series)]
    print_table("The game graph: x, b in n^x b^|T| (the paper's bound)", heading, rows)


def games(runs: list[Run], title: str, measure: Measure, show: Callable[[float], str]) -> None:
    own, rows = where(runs, family="games"), []
    sizes, both = values(own, "vertex_count"), ("cautious", "accelerated")
    for terminals in values(own, "terminal_count"):
        row = where(own, terminal_count=terminals)
        cells = [
            " / ".join(
                mean_text(where(row, solver=game, vertex_count=n), measure, show) for game in both
            )
            for n in sizes
        ]
        common = at_finished_sizes(row)
        fits = " / ".join(f"{exponent(where(common, solver=game), measure):.2f}" for game in both)
        rows.append([str(terminals), *cells, fits])
    heading = ["\\|T\\|", *(f"n = {n}" for n in sizes), "x in n^x"]
    print_table(f"{title}: cautious / accelerated", heading, rows)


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
    for answer in (True, False):
        growing_host = where(own, solver="auto", pattern_vertices=6, answer=answer)
        print(f"\n`auto`, pattern 6, {answer=}: time n^{exponent(growing_host, SECONDS):.2f}.")
    by_auto = where(own, solver="auto")
    branched = sum(bool(dict(run["counts"]).get("branches")) for run in by_auto)
    print(f"\n`auto` branched on {branched} of {len(by_auto)} instances.")
    decided = list(filter(finished, own))
    right = sum(run["within_budget"] == run["answer"] for run in decided)
    print(f"\n{right} of {len(decided)} decisions match the known answer.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="?", default="results/paper")
    runs = load(parser.parse_args().results)
    game_graph_growth(runs)
    games(runs, "States expanded", states, rounded)
    games(runs, "Moves tried", all_moves, rounded)
    games(runs, "Time", SECONDS, duration)
    without_2c(runs)
    psi(runs)


if __name__ == "__main__":
    main()
