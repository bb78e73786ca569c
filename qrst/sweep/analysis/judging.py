"""The columns of `runs` that follow from all the runs on one instance."""

import math

from qrst.sweep.analysis.disagreements import disagreement
from qrst.sweep.analysis.fairness import is_starved
from qrst.sweep.analysis.tolerance import OPTIMALITY_GAP, exceeds
from qrst.sweep.storage.rows import Row
from qrst.sweep.storage.schemas import METRIC_PREFIX


def judge(rows: list[Row], instance: Row, *, whole_weights: bool) -> None:
    """Set the gaps, `certified`, `disagreement`, `starved` and the metrics' columns in `rows`."""
    prizes = (entry["prize"] for entry in instance.get("prizes") or ())
    whole = whole_weights and all(prize % 1 == 0 for prize in prizes)
    solved = [row for row in rows if row.get("cost") is not None]
    best = min(solved, key=lambda row: row["cost"], default=None)
    lowest, optimum = best["cost"] if best else None, instance.get("optimum")
    if lowest and optimum is not None and exceeds(lowest, optimum, OPTIMALITY_GAP, whole=whole):
        lowest = optimum
    bounds = [row["certified_bound"] for row in rows if row.get("certified_bound") is not None]
    proven = max(bounds, default=None)
    has_proofs = any(row.get("certified") is not None for row in rows)
    for row in rows:
        row["gap"] = _gap(row.get("cost"), row.get("lower_bound"))
        row["primal_gap"] = _gap(row.get("cost"), lowest)
        row["starved"] = is_starved(row.get("seconds"), row.get("cpu_seconds"))
        row["certified_bound"] = proven
        row["disagreement"] = disagreement(row, best, instance, whole_weights=whole)
        row["certified"] = _is_certified(row, whole) if has_proofs else None
        for name, value in dict(row.get("metrics") or ()).items():
            row[METRIC_PREFIX + name] = value


def _gap(cost: float | None, bound: float | None) -> float | None:
    if cost is None or bound is None:
        return None
    return max(0.0, (cost - bound) / cost) if cost else 0.0


def _is_certified(row: Row, whole: bool) -> bool:
    proven, cost = row["certified_bound"], row.get("cost")
    if proven is None or row["disagreement"] or row["status"] == "wrong":
        return False
    if cost is None:
        return row["status"] == "infeasible" and proven == math.inf
    return not exceeds(cost, proven, OPTIMALITY_GAP, whole=whole)
