"""What a sweep says at its end: who solved what, and whether anything went wrong."""

import statistics
from collections import Counter, defaultdict
from typing import NamedTuple

import pyarrow.compute as pc

from qrst.sweep.progress import aligned, tally
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.tables import read_table

_MAX_LISTED = 5


class Summary(NamedTuple):
    lines: list[str]
    faults: int  # runs that are wrong or contradicted


def summarize(folder: ResultsFolder, solved_now: int) -> Summary:
    columns = ["instance", "solver", "status", "seconds", "message", "disagreement"]
    runs = read_table(folder.path, "runs", columns)
    statuses: dict[str, Counter[str]] = defaultdict(Counter)
    seconds: dict[str, list[float]] = defaultdict(list)
    for solver, status, took in zip(
        *(runs[name].to_pylist() for name in columns[1:4]), strict=True
    ):
        statuses[solver][status] += 1
        if status in ("optimal", "feasible", "infeasible"):
            seconds[solver].append(took)
    instances = len(runs["instance"].unique())
    lines = [
        f"{folder.path.name}: {len(runs):,} runs on {instances:,} instances, {solved_now:,} new",
        *aligned(
            [["solver", "median time", "outcomes"]]
            + [[name, _median(seconds[name]), tally(counts)] for name, counts in statuses.items()]
        ),
    ]
    contradicted = runs.filter(pc.field("disagreement").is_valid()).to_pylist()
    wrong, errors = (
        runs.filter(pc.field("status") == word).to_pylist() for word in ("wrong", "error")
    )
    lines += _listed("Disagreements", contradicted, "disagreement")
    lines += _listed("Wrong answers", wrong, "message") + _listed("Errors", errors, "message")
    if not (contradicted or wrong):
        lines.append("Every solution is verified, and no solvers disagree.")
    lines.append(f"Tables: {folder.path.resolve()}/{{runs,instances,solutions,graphs}}.parquet")
    lines.append(f"Report: {folder.path.resolve() / 'report.html'}")
    return Summary(lines, len(contradicted) + len(wrong))


def _median(seconds: list[float]) -> str:
    return f"{statistics.median(seconds):.3g} s" if seconds else "-"


def _listed(title: str, rows: list[dict[str, str]], column: str) -> list[str]:
    if not rows:
        return []
    lines = [f"{title}: {len(rows):,}"]
    for row in rows[:_MAX_LISTED]:
        text = "".join(filter(str.isprintable, " ".join(row[column].split())))
        lines.append(f"  {row['solver']} on {row['instance']}: {text[:200]}")
    return lines + [f"  and {len(rows) - _MAX_LISTED:,} more"] * (len(rows) > _MAX_LISTED)
