"""What the coordinator, the workers and their runners send to each other."""

import base64
import json
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from qrst.solvers.table import SOLVERS
from qrst.sweep.storage.rows import Row

COMMAND, FUNCTION, PROOF = "command", "function", "proof"
SEED, SECONDS = "{seed}", "{seconds}"  # in a command's arguments, or as a function's option
UNSUPPORTED, ERROR, WRONG = "unsupported", "error", "wrong"  # the statuses that only runs have

# When a stored run is redone: under a higher time limit, a higher memory limit, or by any sweep.
MORE_TIME, MORE_MEMORY, ALWAYS = "time", "memory", "always"


class SolverSpec(NamedTuple):
    """One entry of the config's `solvers`, resolved. The plan file stores these fields."""

    name: str
    method: str  # a solver of qrst, COMMAND, FUNCTION, or PROOF for the prover
    options: dict[str, Any]
    code: str  # a digest of the code behind it
    threads: int = 1
    budget: float | str | None = None
    distributed: bool = False
    exact: bool = False  # whether an external solver's answers count as optimal
    command: tuple[str, ...] = ()
    input: str = "stp"
    function: str = ""
    source: str | None = None  # of the function's module, where it lies beside the config
    folder: str = "."
    files: tuple[tuple[str, str], ...] = ()  # the path and digest of each file behind `code`
    copies_before: float | None = None  # a remote worker's older files are its own builds
    format_1_code: str = ""  # what `code` is in a store of format 1, which hashed single files

    @property
    def external(self) -> bool:
        return self.method in (COMMAND, FUNCTION)

    def takes(self, placeholder: str) -> bool:
        in_command = any(placeholder in argument for argument in self.command)
        return in_command or (self.method == FUNCTION and placeholder in self.options.values())


def loading_order(specs: Iterable[SolverSpec], position: int) -> tuple[SolverSpec, ...]:
    """Return qrst's solvers in the order in which the worker at `position` loads their kernels.

    Every other worker goes backwards. With an empty kernel cache, each then compiles about half
    and finds the rest cached.
    """
    methods = [*SOLVERS, PROOF]
    backwards = position % 2 == 1
    return tuple(sorted(specs, key=lambda spec: methods.index(spec.method), reverse=backwards))


class RunLimits(NamedTuple):
    """The hard limits of each run; None means no limit."""

    seconds: float | None
    memory_gb: float | None


class RunnerSetup(NamedTuple):
    """The solvers that a runner loads: one external solver, or several of qrst's."""

    identity: str  # the coordinator's version and code digest, which the runner must match
    specs: tuple[SolverSpec, ...]
    scheduler: tuple[str, Any] | None = None  # address and security, for distributed solvers
    cores: tuple[int, ...] | None = None


class WorkerFault(OSError):
    """This machine cannot do runs, through no fault of any solver."""


class Job(NamedTuple):
    """A run as it is sent to a worker, which may share no disk with the coordinator."""

    key: str
    spec: SolverSpec
    instance: Row
    graph: bytes  # from `pack_graph`
    budget: float | None
    limits: RunLimits
    seed: int | None = None  # if the solver takes one


def placeholders(job: Job) -> dict[str, float | None]:
    """Return what the job's solver gets in place of SEED and SECONDS."""
    seconds = job.limits.seconds
    return {SEED: job.seed, SECONDS: int(seconds) if seconds and seconds % 1 == 0 else seconds}


class Outcome(NamedTuple):
    """How a run ended: some columns of `runs`, and of `solutions` if it has a subgraph.

    The run's `progress`, if any, lists (seconds, cost, lower bound).
    """

    run: Row
    solution: Row | None = None
    redo: str | None = None  # MORE_TIME, MORE_MEMORY or ALWAYS; None if the outcome is final

    @classmethod
    def failure(cls, status: str, message: str, redo: str | None = None) -> "Outcome":
        text = message.encode(errors="replace").decode()  # Parquet takes no lone surrogates
        short = text if len(text) <= 2000 else f"{text[:1000]} ... {text[-1000:]}"
        return cls({"status": status, "message": short, "verified": False}, None, redo)


class Entry(NamedTuple):
    """A record of the store. `head` is kept in memory, and `body` is read when needed."""

    key: str
    head: bytes
    body: bytes


def run_entry(job: Job, outcome: Outcome) -> Entry:
    """Return the store's record of a finished run."""
    run: Row = {"time_limit": job.limits.seconds, "memory_limit_gb": job.limits.memory_gb}
    run |= outcome.run
    redo = outcome.redo or {"time_limit": MORE_TIME, "memory_limit": MORE_MEMORY}.get(run["status"])
    head = [run["status"], redo, *job.limits]
    return Entry(job.key, compact(head), compact({"run": run, "solution": outcome.solution}))


def compact(value: Any) -> bytes:
    """Return `value` as JSON on one line."""
    return json.dumps(value, separators=(",", ":")).encode()


_ARRAYS = {"tails": "<i4", "heads": "<i4", "zones": "?"}
_ARRAYS |= dict.fromkeys(("arc_weights", "vertex_weights", "x", "y"), "<f8")


def pack_graph(row: Row) -> bytes:
    """Return a row of `graphs` as JSON on one line, with its arrays in base64."""
    arrays = {
        column: base64.b64encode(row[column].astype(dtype).tobytes()).decode()
        for column, dtype in _ARRAYS.items()
        if row[column] is not None
    }
    return compact(row | arrays)


def unpack_graph(packed: bytes) -> Row:
    row: Row = json.loads(packed)
    for column, dtype in _ARRAYS.items():
        if row[column] is not None:
            row[column] = np.frombuffer(base64.b64decode(row[column]), dtype)
    return row
