"""Finds the runs on one instance that another run, or what is known of it, contradicts."""

from qrst.formats.output import number_text
from qrst.sweep.storage.rows import Row


def disagreement(run: Row, best: Row | None, instance: Row) -> str | None:
    """Describe what contradicts `run`. `best` is the run with the cheapest verified solution."""
    if run["status"] in ("unsupported", "error", "wrong"):
        return None
    return (
        _against_best(run, best)
        or _against_optimum(run, instance)
        or _against_answer(run, instance)
    )


def _against_best(run: Row, best: Row | None) -> str | None:
    if best is None:
        return None
    found = f"{best['solver']} found a solution of cost {number_text(best['cost'])}"
    return _refuted(run, best["cost"], found)


def _against_optimum(run: Row, instance: Row) -> str | None:
    optimum, cost = instance["optimum"], run.get("cost")
    if optimum is None:
        return None
    known = f"the known optimum is {number_text(optimum)}"
    if cost is not None and exceeds(optimum, cost):
        return f"has a solution of cost {number_text(cost)}, but {known}"
    return _refuted(run, optimum, known)


def _against_answer(run: Row, instance: Row) -> str | None:
    budget, cost = instance["budget"], run.get("cost")
    if budget is None or instance["answer"] is None:
        return None
    if instance["answer"]:
        return _refuted(run, budget, f"a solution within {number_text(budget)} is known to exist")
    if cost is not None and cost <= budget:
        known = f"it is known that none is within {number_text(budget)}"
        return f"has a solution of cost {number_text(cost)}, but {known}"
    return None


def _refuted(run: Row, attainable: float, evidence: str) -> str | None:
    """Describe the claim of `run` that a solution of cost `attainable` disproves, if any."""
    if run["status"] == "infeasible":
        return f"calls the instance infeasible, but {evidence}"
    if run["status"] == "optimal" and exceeds(run["cost"], attainable):
        return f"calls cost {number_text(run['cost'])} optimal, but {evidence}"
    if exceeds(run.get("lower_bound") or 0.0, attainable):
        return f"states the lower bound {number_text(run['lower_bound'])}, but {evidence}"
    if run.get("within_budget") is False and _surely_within(attainable, run["budget"]):
        return f"says that no solution is within {number_text(run['budget'])}, but {evidence}"
    return None


def exceeds(first: float, second: float) -> bool:
    """Compare as `optimal` promises: exactly for whole numbers, else within a relative 1e-6."""
    exact = first % 1 == second % 1 == 0 and first < 2**53
    return first > second * (1 if exact else 1 + 1e-6)


def _surely_within(cost: float, budget: float) -> bool:
    return cost <= budget if cost % 1 == 0 else exceeds(budget, cost)
