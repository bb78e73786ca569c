"""The second step: makes the instances and does the runs and the proofs that the store lacks."""

import time
import warnings
from contextlib import ExitStack
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from qrst.sweep.coordinator.changes import lost_records
from qrst.sweep.coordinator.plan import Plan
from qrst.sweep.coordinator.proving import proof_limits, proof_runs
from qrst.sweep.coordinator.run_tracker import RunTracker
from qrst.sweep.options import NO_OPTIONS, SweepOptions
from qrst.sweep.progress import Progress, duration, tally
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.storage.store import Store

if TYPE_CHECKING:
    from qrst.sweep.coordinator.worker_pool import WorkerPool

# Dask is imported only once there is work for it.


class Solved(NamedTuple):
    total: int  # the runs that this sweep did
    provisional: int  # the runs, proofs and instances that the next sweep tries again


def solve_plan(
    plan: Plan, folder: ResultsFolder, progress: Progress, options: SweepOptions = NO_OPTIONS
) -> Solved:
    """Finish every run of `plan`. No cluster starts if there is nothing to do."""
    with Store(folder.store) as store, ExitStack() as stack:
        if options.keep_stored:
            store.code_history.keep(plan.specs)
        sweep = _Sweep(plan.as_stored(store), folder, store, progress, options, stack)
        runs, failed_instances = sweep.solve()
        provisional = runs.provisional + failed_instances + sweep.prove().provisional
        store.release_space()
    return Solved(runs.total, provisional)


class _Sweep:
    def __init__(
        self,
        plan: Plan,
        folder: ResultsFolder,
        store: Store,
        progress: Progress,
        options: SweepOptions,
        stack: ExitStack,
    ) -> None:
        self._plan, self._folder, self._store = plan, folder, store
        self._progress, self._options, self._stack = progress, options, stack

    @cached_property
    def _pool(self) -> "WorkerPool":
        from qrst.sweep.coordinator.worker_pool import open_worker_pool

        warnings.filterwarnings("ignore", "Sending large graph")  # workers may have no shared disk
        self._store.reserve_space()
        opening = open_worker_pool(self._plan.config, self._folder.logs, self._progress)
        return self._stack.enter_context(opening)

    def solve(self) -> tuple[RunTracker, int]:
        """Return the tracker of the runs, and how many instances could not be made."""
        plan, say = self._plan, self._progress.say
        tracker = RunTracker(plan, self._store, self._progress, self._options)
        tracker.add(plan.runs())
        if to_do := tracker.total + tracker.unbuilt_runs:
            has_tables = (self._folder.path / "runs.parquet").exists()
            if has_tables and (damage := lost_records(self._folder, plan, self._store)):
                say(f"solve: {damage}")
        at_most = "at most " if plan.unbuilt and len(self._store.runs) else ""
        say(f"solve: {at_most}{to_do:,} runs to do, {tracker.stored:,} already stored")
        if not to_do:
            return tracker, 0
        began, failed = time.monotonic(), self._dispatch(tracker)
        outcomes = tally(tracker.statuses) or "no run was needed"
        say(f"solve: done in {duration(time.monotonic() - began)}; {outcomes}")
        return tracker, failed

    def prove(self) -> RunTracker:
        plan = self._plan.as_stored(self._store) if self._plan.config.proofs else self._plan
        options = SweepOptions(retry=self._options.retry)
        tracker = RunTracker(plan, self._store, self._progress, options, proof_limits(plan))
        if runs := tracker.add(proof_runs(plan, self._store)):
            from qrst.sweep.coordinator.dispatch import Dispatcher

            began = time.monotonic()
            Dispatcher([runs[0].spec], self._pool, tracker).run()
            self._progress.say(f"prove: {len(runs):,} in {duration(time.monotonic() - began)}")
        return tracker

    def _dispatch(self, tracker: RunTracker) -> int:
        """Runs with equal threads go together; those with one, while the instances are made."""
        from qrst.sweep.coordinator.building import Builder
        from qrst.sweep.coordinator.dispatch import Dispatcher
        from qrst.sweep.coordinator.exclusive import ExclusiveDispatcher

        builder = Builder(self._plan, self._store, self._progress, self._options.keep_going)
        for threads in sorted({1, *(spec.threads for spec in self._plan.specs)}):
            needed = {run.spec.name for run in tracker.pending()}
            if builder.remaining:
                needed.update(*(item.solvers for item in self._plan.unbuilt))
            specs = [
                spec
                for spec in self._plan.specs
                if spec.name in needed and spec.threads == threads and not spec.distributed
            ]
            if specs or builder.remaining:
                Dispatcher(specs, self._pool, tracker, builder).run()
        if distributed := sorted(tracker.pending(), key=tracker.rank):
            ExclusiveDispatcher(distributed, self._pool, tracker).run()
        return len(builder.errors)
