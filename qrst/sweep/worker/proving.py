"""Inside a runner: writes the proof of a claim, and checks it."""

import base64
import os
import time
from pathlib import Path

from qrst.branch_and_bound.prover.prove import prove
from qrst.model.errors import VerificationError
from qrst.model.instance import Instance
from qrst.model.limits import Limits
from qrst.model.solution import Status
from qrst.proofs.check import certifies, check_proof
from qrst.sweep.jobs import MORE_MEMORY, WRONG, Job, Outcome
from qrst.sweep.parameters import PROOFS, RUNNER
from qrst.sweep.worker.meter import RunMeter


def prove_and_check(job: Job, instance: Instance, meter: RunMeter) -> Outcome:
    """Return `optimal` if the checker confirms the claim in the job's options."""
    claimed, above = job.spec.options["bound"], job.spec.options["above"]
    path, memory_gb = Path(os.environ["TMPDIR"], "proof"), job.limits.memory_gb
    with meter.timing():
        limits = Limits(job.limits.seconds, memory_gb and memory_gb * RUNNER.soft_memory_share)
        prove(instance, claimed, path, limits, above=above)
        is_late = limits.seconds_left <= 0
    began = time.perf_counter()
    try:
        bound = check_proof(instance, path)
    except VerificationError as error:
        outcome = Outcome.failure(WRONG, str(error))
    else:
        holds = certifies(instance, bound, claimed) if above is None else bound > above
        status = Status.OPTIMAL if holds else Status.TIME_LIMIT if is_late else Status.FEASIBLE
        run = {"status": status.value, "message": None, "certified_bound": float(bound)}
        outcome = Outcome(run, redo=MORE_MEMORY if status is Status.FEASIBLE else None)
    size = path.stat().st_size
    outcome.run.update(check_seconds=time.perf_counter() - began, proof_bytes=size)
    if job.spec.options["keep"] and size <= PROOFS.max_kept_bytes:
        outcome.run["proof"] = base64.b64encode(path.read_bytes()).decode()
    path.unlink()
    return outcome
