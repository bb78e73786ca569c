"""The text that a sweep prints at its end: each solver's outcomes and moves, and any faults."""

import statistics
from collections import Counter, defaultdict
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from qrst.sweep.analysis.counters import MoveCounts, closing_stages, move_counts, move_types
from qrst.sweep.analysis.fairness import common_limit
from qrst.sweep.progress import aligned, tally
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.tables import read_provenance, read_table

_MAX_LISTED = 5
_ANSWERED = ("optimal", "feasible", "infeasible")
_COLUMNS = (
    *("instance", "solver", "status", "seconds"),
    *("message", "disagreement", "closed_by", "counts"),
    *("time_limit", "primal_gap", "certified", "starved", "cpu_model"),
)


class Summary(NamedTuple):
    lines: list[str]
    faults: int  # runs that are wrong or contradicted


def summarize(folder: ResultsFolder, solved_now: int) -> Summary:
    """Describe the tables in `folder`, of whose runs this sweep did `solved_now`."""
    runs = read_table(folder.path, "runs", _COLUMNS)
    configured = (read_provenance(folder.path)[0].get("limits") or {}).get("seconds")
    limit, late = common_limit(runs, configured), 0
    statuses: dict[str, Counter[str]] = defaultdict(Counter)
    seconds: dict[str, list[float]] = defaultdict(list)
    for solver, status, took in zip(
        *(runs[name].to_pylist() for name in ("solver", "status", "seconds")), strict=True
    ):
        if status in _ANSWERED and limit is not None and took > limit:
            status, late = "time_limit", late + 1
        statuses[solver][status] += 1
        if status in _ANSWERED:
            seconds[solver].append(took)
    instances = len(runs["instance"].unique())
    stages = closing_stages(runs)
    rows = [
        [name, _median(seconds[name]), tally(counts), tally(stages[name]) or "-"]
        for name, counts in statuses.items()
    ]
    lines = [
        f"{folder.path.name}: {len(runs):,} runs on {instances:,} instances, {solved_now:,} new",
        *aligned([["solver", "median time", "outcomes", "closed by"], *rows]),
        *_moves(move_counts(runs)),
        *_primal_gaps(runs),
        *_certified(runs),
        *_unequal_machines(runs),
    ]
    if late:
        lines.append(
            f"{late:,} stored runs took longer than the common limit of {limit:g} s, and count as "
            "time_limit here."
        )
    contradicted = runs.filter(pc.field("disagreement").is_valid()).to_pylist()
    wrong, errors = (
        runs.filter(pc.field("status") == word).to_pylist() for word in ("wrong", "error")
    )
    lines += _listed("Disagreements", contradicted, "disagreement")
    lines += _listed("Wrong answers", wrong, "message") + _listed("Errors", errors, "message")
    if not (contradicted or wrong):
        lines.append("Every solution is verified, and no solvers disagree.")
    lines.append(f"Tables: {folder.path.resolve()}/*.parquet")
    lines.append(f"Report: {folder.path.resolve() / 'report.html'}")
    return Summary(lines, len(contradicted) + len(wrong))


def _primal_gaps(runs: pa.Table) -> list[str]:
    means = runs.group_by("solver", use_threads=False).aggregate([("primal_gap", "mean")])
    gaps = zip(means["solver"].to_pylist(), means["primal_gap_mean"].to_pylist(), strict=True)
    above = [f"{solver} {gap:.2%}" for solver, gap in gaps if gap and gap >= 5e-5]
    return [f"Mean gap to the best cost known: {', '.join(above)}"] if above else []


def _certified(runs: pa.Table) -> list[str]:
    is_claim = pc.field("status").isin(["optimal", "infeasible"]) & pc.field("certified").is_valid()
    claims = runs.filter(is_claim)["certified"]
    if not len(claims):
        return []
    return [f"Checked proofs certify {pc.sum(claims).as_py():,} of {len(claims):,} exact answers."]


def _unequal_machines(runs: pa.Table) -> list[str]:
    lines = []
    if starved := Counter(runs.filter(pc.field("starved"))["solver"].to_pylist()):
        lines.append(
            "Wall time far exceeds CPU time, as on a busy machine, in these runs (column starved): "
            + tally(starved)
        )
    if len(models := runs["cpu_model"].drop_null().unique().to_pylist()) > 1:
        lines.append(f"The times come from different CPUs: {'; '.join(sorted(models))}")
    return lines


def _moves(moves: dict[str, MoveCounts]) -> list[str]:
    types = move_types(moves)
    by_type = [
        [solver, *(_count(counts.by_type.get(name)) for name in types)]
        for solver, counts in moves.items()
    ]
    by_worker = [
        [solver, str(share.worker), _count(share.moves), _count(share.type_4)]
        for solver, counts in moves.items()
        for share in counts.by_worker
    ]
    lines = []
    if by_type:
        header = ["solver", *(f"({name})" for name in types)]
        lines += ["Moves of the token game, by type:", *aligned([header, *by_type])]
    if by_worker:
        header = ["solver", "worker", "moves", "of type (4)"]
        lines += ["Moves enumerated, by Dask worker:", *aligned([header, *by_worker])]
    return lines


def _count(count: int | None) -> str:
    return "-" if count is None else f"{count:,}"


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
