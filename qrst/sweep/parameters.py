"""The tuning constants of a sweep. None of them enters the key of a run."""

from dataclasses import dataclass


@dataclass
class DispatchParameters:
    """How the coordinator batches runs into Dask tasks, and when it gives up on a worker."""

    tick_seconds: float = 0.25  # between checks of the workers
    task_seconds: float = 1.0  # the time that a batch should take
    max_tasks_per_second: int = 100  # a large cluster gets longer tasks, for the scheduler's sake
    max_batch_jobs: int = 1000  # however short they are
    max_batch_bytes: int = 2**22  # no job is added once the graphs are this large
    report_seconds: float = 0.1  # a worker gathers finished runs for this long
    max_silent_ticks: int = 20  # a task that ended without a last report then counts as lost
    max_losses: int = 8  # workers lost on one run, before it is left to the next sweep
    build_lead_seconds: float = 2  # making instances gets this much more time than runs have had
    local_restart_seconds: float = 120  # the wait for local workers when all have ended


@dataclass
class ExclusiveParameters:
    """How the cluster is prepared for a run of a distributed solver, and cleared after it."""

    gather_seconds: float = 20  # the wait for all the workers that the config asks for
    answer_seconds: float = 10  # the wait for the workers to answer a query
    settle_seconds: float = 1.5  # the wait for leftover tasks, before their workers restart
    full_disk_bytes: int = 2**30  # with less free, a refused run is tried by the next sweep


@dataclass
class RunnerParameters:
    """How limits are enforced on a runner, and when it is replaced."""

    poll_seconds: float = 0.04  # between checks of time and memory
    grace_seconds: float = 1.0  # past the limit, for qrst's solvers to return their incumbent
    sigterm_seconds: float = 0.5  # for a command to print its solution, before SIGKILL
    soft_memory_share: float = 0.95  # of the hard limit; there qrst's solvers stop by themselves
    usable_memory_share: float = 0.9  # of the free memory, which is what qrst's solvers take
    idle_memory_share: float = 0.7  # of the machine's; a run may expect this much to be usable
    untimed_seconds: float = 1800  # the limit on compiling, and on verifying an answer
    import_seconds: float = 120  # the limit on loading an external solver
    max_attempts: int = 5  # at a run whose process is killed by someone else
    idle_seconds: float = 120  # an idle runner then ends, and frees its memory
    max_growth_bytes: int = 200 * 2**20  # a runner that has grown by more is replaced
    compiled_seconds: float = 5  # loading kernels for longer means that it compiled them


@dataclass
class OutputParameters:
    """How much is kept of what one run prints and reports."""

    kept_bytes: int = 2**14  # half from the beginning, half from the end
    message_bytes: int = 1500  # the end of it, in the message of a crash
    max_metrics: int = 100
    max_metric_columns: int = 1000  # of all runs together; the column `metrics` has the rest too
    max_improvements: int = 10_000  # then every other one is dropped


@dataclass
class ProofParameters:
    """What the proof of one instance may take."""

    time_factor: float = 5  # times the limit of a run
    max_kept_bytes: int = 2**28


@dataclass
class StorageParameters:
    """The sizes of buffers and reserves in a results folder."""

    row_group_rows: int = 5000  # a Parquet row group ends at this many rows
    row_group_bytes: int = 2**23  # or at this size
    reserve_bytes: int = 2**18  # set aside for runs that finish as the disk fills
    max_open_segments: int = 64  # files that a journal keeps open for reading


DISPATCH = DispatchParameters()
EXCLUSIVE = ExclusiveParameters()
RUNNER = RunnerParameters()
OUTPUT = OutputParameters()
PROOFS = ProofParameters()
STORAGE = StorageParameters()
