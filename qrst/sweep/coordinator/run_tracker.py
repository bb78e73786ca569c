"""Tracks which runs of a sweep are pending, stores the finished ones, and shows the progress."""

import json
import time
from collections import Counter
from collections.abc import Iterable, Sequence

from qrst.sweep.coordinator.plan import Plan, PlannedInstance, Run
from qrst.sweep.jobs import ALWAYS, ERROR, Entry, Job, Outcome, RunLimits, run_entry
from qrst.sweep.options import NO_OPTIONS, SweepOptions
from qrst.sweep.parameters import DISPATCH
from qrst.sweep.progress import Progress, duration, tally
from qrst.sweep.storage.rows import digest
from qrst.sweep.storage.store import Store

# A solver must not see a known optimum.
_FOR_SOLVERS = ("problem", "roots", "terminals", "pairs", "groups", "prizes")


class RunTracker:
    """Of the runs added, `stored` were final before this sweep, and `total` were left to it.

    The runs are proofs if they have `proof_limits`.
    """

    def __init__(
        self,
        plan: Plan,
        store: Store,
        progress: Progress,
        options: SweepOptions = NO_OPTIONS,
        proof_limits: RunLimits | None = None,
    ) -> None:
        self.progress = progress
        self._plan, self._store, self._options = plan, store, options
        self._limits, self._are_proofs = proof_limits or plan.limits, proof_limits is not None
        self._pending: dict[str, Run] = {}
        self._taken: set[str] = set()  # keys that are pending, or were done by this sweep
        self.stored = self.total = 0
        self.unbuilt_runs = 0 if self._are_proofs else plan.count_runs(plan.unbuilt)
        self.statuses: Counter[str] = Counter()
        self.provisional = 0  # runs that the next sweep tries again
        self._losses: Counter[str] = Counter()
        self._first_saved: float | None = None

    def add(self, runs: Iterable[Run]) -> list[Run]:
        """Return those of `runs` that are to be done, which are pending from now on."""
        fresh = []
        for run in runs:
            if run.key in self._taken:
                continue
            stored_key = run.stored(self._store).key
            status, is_final = self._store.status(stored_key, self._limits)
            if is_final and (status in self._options.retry or run.spec.name in self._options.force):
                self._store.mark_for_redo(stored_key)
            elif is_final:
                self.stored += 1
                continue
            self._taken.add(run.key)
            self._pending[run.key] = run
            fresh.append(run)
        self.total += len(fresh)
        return fresh

    def add_runs_on(self, items: list[PlannedInstance]) -> list[Run]:
        """Like `add`, for instances that have just been made."""
        self.unbuilt_runs -= self._plan.count_runs(items)
        return self.add(run for item in items for run in self._plan.runs_on(item))

    def pending(self) -> list[Run]:
        return list(self._pending.values())

    def rank(self, run: Run) -> str:
        """Orders the runs by the seed, and not by the config."""
        return digest([self._plan.config.seed, run.key])

    def is_pending(self, run: Run) -> bool:
        return run.key in self._pending

    def was_lost(self, run: Run) -> bool:
        return run.key in self._losses

    def job(self, run: Run) -> Job:
        row = self._store.instance_row(run.item.recipe_key) or {}
        graph = self._store.graphs.body(row["graph_key"])
        instance = {"instance": run.item.name} | {
            column: row.get(column) for column in _FOR_SOLVERS
        }
        return Job(
            key=run.key,
            spec=run.spec,
            instance=instance,
            graph=graph,
            budget=run.budget,
            limits=self._limits,
            seed=run.seed,
        )

    def save(self, entries: Sequence[Entry]) -> None:
        """Store finished runs. Any thread may call this."""
        self._store.save_runs(entries)
        self._first_saved = self._first_saved or time.monotonic()
        for entry in entries:
            if self._pending.pop(entry.key, None) is not None:
                status, redo, *_ = json.loads(entry.head)
                self.statuses[status] += 1
                self.provisional += redo == ALWAYS

    def note_loss(self, run: Run) -> None:
        """Note that the worker doing `run` was lost. After too many, leave it to the next sweep."""
        self._losses[run.key] += 1
        if self._losses[run.key] >= DISPATCH.max_losses:
            message = (
                f"not run to its end: its worker was lost {DISPATCH.max_losses} times, which "
                "says nothing about the solver; the next sweep tries again"
            )
            self.save([run_entry(self.job(run), Outcome.failure(ERROR, message, ALWAYS))])

    def tick(self, workers: int, instances_to_make: int = 0) -> None:
        """Flush the saved runs to disk, and show the progress."""
        self._store.runs.sync()
        if not self.progress.due:
            return
        done = self.total - len(self._pending)
        total = self.total + (self.unbuilt_runs if instances_to_make else 0)
        state = f"solve: {done:,} of {total:,} runs"
        if self._are_proofs:
            state = f"prove: {done:,} of {total:,} instances"
        elif instances_to_make:
            state += f", {instances_to_make:,} instances to make"
        if not workers:
            self.progress.show(f"{state}; waiting for workers")
        elif self._first_saved is None or not done:
            self.progress.show(f"{state}; under way (the first sweep here compiles for a minute)")
        else:
            left = (time.monotonic() - self._first_saved) / done * (total - done)
            statuses = tally(dict(self.statuses))
            self.progress.show(f"{state}, about {duration(left)} left; {statuses}")
