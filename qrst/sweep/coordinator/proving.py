"""Chooses the claim to prove on each instance. One proof serves all of its runs."""

import json
import math
from collections.abc import Iterator
from typing import NamedTuple

from qrst.model.solution import Status
from qrst.sweep.coordinator.plan import Plan, PlannedInstance, Run
from qrst.sweep.jobs import PROOF, RunLimits, SolverSpec
from qrst.sweep.parameters import PROOFS
from qrst.sweep.storage.rows import Row, digest
from qrst.sweep.storage.store import Store


def proof_limits(plan: Plan) -> RunLimits:
    seconds, memory_gb = plan.limits
    return RunLimits(seconds and seconds * PROOFS.time_factor, memory_gb)


class Claim(NamedTuple):
    """No solution costs less than `bound`, as the run in `row` has it."""

    row: Row
    bound: float
    above: float | None = None  # a refuted budget


def proof_runs(plan: Plan, store: Store) -> Iterator[Run]:
    """Yield the proofs that the stored runs call for, each as a run of the prover."""
    for item in plan.items if plan.config.proofs else ():
        rows = [
            json.loads(store.runs.body(key))["run"] | {"budget": run.budget}
            for run in plan.runs_on(item)
            if (key := run.stored(store).key) in store.runs
        ]
        if (claim := strongest_claim(rows)) is not None:
            yield proof_run(plan, item, claim)


def strongest_claim(rows: list[Row]) -> Claim | None:
    """Return what the runs on one instance claim: an optimum, infeasibility or a refuted budget."""
    if any(row["status"] == Status.OPTIMAL for row in rows):
        solved = (row for row in rows if row.get("cost") is not None)
        best = min(solved, key=lambda row: (row["cost"], row["status"] != Status.OPTIMAL))
        return Claim(best, best["cost"])
    for row in rows:
        if row["status"] == Status.INFEASIBLE:
            return Claim(row, math.inf)
    refuted = [row for row in rows if row.get("within_budget") is False]
    claims = (Claim(row, row["lower_bound"], row["budget"]) for row in refuted)
    return max(claims, key=lambda claim: claim.bound, default=None)


def proof_run(plan: Plan, item: PlannedInstance, claim: Claim) -> Run:
    options = {"bound": claim.bound, "above": claim.above, "keep": plan.config.proofs == "keep"}
    key = digest([item.instance_key, PROOF, plan.proof_code, options])
    return Run(key, item, SolverSpec(PROOF, PROOF, options, plan.proof_code), 0, None)
