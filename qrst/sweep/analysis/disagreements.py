"""Finds the runs on one instance that another run, or what is known of it, contradicts."""

from collections.abc import Iterator
from typing import NamedTuple

from qrst.formats.output import number_text
from qrst.sweep.analysis.tolerance import OPTIMALITY_GAP, ROUNDING, exceeds
from qrst.sweep.storage.rows import Row


class _Evidence(NamedTuple):
    """Some solution is known to cost at most `cost`."""

    cost: float
    description: str
    error: float = 0.0  # relative; how far `cost` may be too low, unless weights are whole


def disagreement(run: Row, best: Row | None, instance: Row, *, whole_weights: bool) -> str | None:
    """Describe what contradicts `run`. `best` is the run with the cheapest verified solution."""
    if run["status"] in ("unsupported", "error", "wrong"):
        return None
    for evidence in _evidence(best, instance):
        if claim := _refuted_claim(run, evidence, whole_weights):
            return f"{claim}, but {evidence.description}"
    if (bound := run.get("certified_bound")) is not None:
        stated = [cost for _, cost, _ in run.get("progress", ()) if cost is not None]
        for verb, cost in (("has", run.get("cost")), ("reports", min(stated, default=None))):
            if cost is not None and exceeds(bound, cost, OPTIMALITY_GAP, whole=whole_weights):
                return (
                    f"{verb} a solution of cost {number_text(cost)}, but a checked proof shows "
                    f"that none costs less than {number_text(bound)}"
                )
    if run.get("cost") is not None and (fact := _refuted_fact(run, instance, whole_weights)):
        return f"has a solution of cost {number_text(run['cost'])}, but {fact}"
    return None


def _evidence(best: Row | None, instance: Row) -> Iterator[_Evidence]:
    optimum, budget = instance["optimum"], instance["budget"]
    if best is not None:
        found = f"{best['solver']} found a solution of cost {number_text(best['cost'])}"
        yield _Evidence(best["cost"], found)
    if optimum is not None:  # published optima are often rounded
        yield _Evidence(optimum, _known_optimum(optimum), OPTIMALITY_GAP)
    if budget is not None and instance["answer"]:
        yield _Evidence(budget, f"a solution within {number_text(budget)} is known to exist")


def _refuted_claim(run: Row, evidence: _Evidence, whole: bool) -> str | None:
    """Describe the claim of `run` that `evidence` disproves, if there is one."""
    status, cost, bound = run["status"], run.get("cost"), run.get("lower_bound")
    if status == "infeasible":
        return "calls the instance infeasible"
    if status == "optimal" and exceeds(run["cost"], evidence.cost, OPTIMALITY_GAP, whole=whole):
        return f"calls cost {number_text(run['cost'])} optimal"
    # An optimal run that states no bound gets its cost as one, which claims nothing more.
    claims_bound = bound is not None and not (status == "optimal" and bound == cost)
    tolerance = max(ROUNDING, evidence.error)
    if claims_bound and exceeds(run["lower_bound"], evidence.cost, tolerance, whole=whole):
        return f"states the lower bound {number_text(run['lower_bound'])}"
    attainable = evidence.cost * (1 if whole else 1 + evidence.error)
    if run.get("within_budget") is False and attainable <= run["budget"]:
        return f"says that no solution is within {number_text(run['budget'])}"
    return None


def _refuted_fact(run: Row, instance: Row, whole: bool) -> str | None:
    """Describe what is known of `instance` that the verified solution of `run` disproves."""
    optimum, budget = instance["optimum"], instance["budget"]
    if optimum is not None and exceeds(optimum, run["cost"], OPTIMALITY_GAP, whole=whole):
        return _known_optimum(optimum)
    if budget is not None and instance["answer"] is False and run["cost"] <= budget:
        return f"it is known that none is within {number_text(budget)}"
    return None


def _known_optimum(optimum: float) -> str:
    return f"the known optimum is {number_text(optimum)}"
