"""A row for each instance, and two columns for each solver."""

import math

import numpy as np

from qrst.report.quality import Quality
from qrst.report.results import Results
from qrst.report.tables.model import Cell, Header, Section, Table, text_cell
from qrst.report.tables.trouble import failed_runs, wrong_runs
from qrst.report.wording import duration, number, percent

_MARKS = {"certified": "**", "proven": "*", "": ""}
_STOPS = dict.fromkeys(["time limit", "memory limit"], "warn")
_STOPS |= dict.fromkeys(["wrong", "error", "disputed"], "bad")


def instance_table(quality: Quality, most: int | None = None) -> Table:
    """Return the table for the first `most` instances, by default for all."""
    results = quality.results
    solvers, outcomes = results.solver.names, _outcomes(results)[:most].tolist()
    seconds, excess = results.seconds[:most].tolist(), quality.excess[:most].tolist()
    costs = results.mean_over_repeats(quality.costs)[:most].tolist()
    fastest = (results.slowdown[:most] == 1).tolist()
    proofs = np.select([quality.certified, quality.proven], ["certified", "proven"], "").tolist()
    sections: dict[str, Section] = {}
    for at, name in enumerate(results.names[:most]):
        best, proof = float(quality.best[at]), proofs[at]
        data = {"best_cost": best, "optimum": proof}
        row = [text_cell("instance", name), Cell(number(best) + _MARKS[proof], data)]
        for place, solver in enumerate(solvers):
            above, outcome, time = excess[at][place], outcomes[at][place], seconds[at][place]
            data = {f"{solver} cost": costs[at][place], f"{solver} above_best": above}
            row.append(Cell(percent(above), data, style="" if above > 0 else "zero"))
            text = duration(time) if outcome in ("solved", "feasible") else outcome or "–"
            style = "best" if fastest[at][place] else _STOPS.get(outcome, "")
            data = {
                f"{solver} outcome": outcome,
                f"{solver} seconds": time if outcome else math.nan,
            }
            row.append(Cell(text, data, style="unproven" if outcome == "feasible" else style))
        family = results.family.names[results.family.codes[at]]
        sections.setdefault(family, Section([], family)).rows.append(row)
    headers = [Header("Instance", "name"), Header("Best cost")]
    headers += [Header(title, group=solver) for solver in solvers for title in ("above", "time")]
    caption = (
        "Cost above the best known, and time. *: the best cost is optimal; **: and a checked proof "
        "certifies it. Bold: the fastest to solve the instance. Italic: ended without a proof."
    )
    return Table("instances", caption, headers, list(sections.values()))


def _outcomes(results: Results) -> np.ndarray:
    """[i, s]: a word for the worst outcome among the repeats; empty without a run."""
    runs = {
        "wrong": wrong_runs(results),
        "error": failed_runs(results),
        "disputed": results.disputed,
        "time limit": results.out_of_time,
        "memory limit": results.out_of_memory,
        "unsupported": results.status.among("unsupported"),
        "feasible": ~results.answered,
        "solved": results.answered,
    }
    return np.select(list(map(results.any_run, runs.values())), list(runs), "")
