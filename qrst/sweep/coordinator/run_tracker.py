"""Tracks which runs of a sweep are pending, stores the finished ones, and shows the progress."""

import json
import time
from collections import Counter
from collections.abc import Sequence

from qrst.sweep.coordinator.plan import Plan, Run
from qrst.sweep.jobs import ALWAYS, ERROR, Entry, Job, Outcome, run_entry
from qrst.sweep.parameters import DISPATCH
from qrst.sweep.progress import Progress, duration, tally
from qrst.sweep.storage.rows import digest
from qrst.sweep.storage.store import Store

_FOR_SOLVERS = ("problem", "roots", "terminals", "pairs")  # a solver must not see a known optimum


class RunTracker:
    """`stored` runs were final before this sweep, and `total` runs were left for it to do."""

    def __init__(self, plan: Plan, store: Store, progress: Progress) -> None:
        self.progress = progress
        self._plan, self._store = plan, store
        self._pending: dict[str, Run] = {}
        self.stored = 0
        for run in plan.runs():
            if store.status(run.key, plan.limits)[1]:
                self.stored += 1
            else:
                self._pending.setdefault(run.key, run)
        self.total = len(self._pending)
        self.statuses: Counter[str] = Counter()
        self.provisional = 0  # runs that the next sweep tries again
        self._losses: Counter[str] = Counter()
        self._first_saved: float | None = None

    def shuffled(self) -> list[Run]:
        """Return the pending runs, in an order that depends on the seed and not on the config's."""
        seed = self._plan.config.seed
        return sorted(self._pending.values(), key=lambda run: digest([seed, run.key]))

    def is_pending(self, run: Run) -> bool:
        return run.key in self._pending

    def was_lost(self, run: Run) -> bool:
        return run.key in self._losses

    def job(self, run: Run) -> Job:
        row = self._store.instance(run.item.recipe_key)
        graph = self._store.graphs.body(row["graph_key"])
        instance = {"instance": run.item.name} | {column: row[column] for column in _FOR_SOLVERS}
        return Job(
            key=run.key,
            spec=run.spec,
            instance=instance,
            graph=graph,
            budget=run.budget,
            limits=self._plan.limits,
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

    def tick(self, workers: int) -> None:
        """Flush the saved runs to disk, and show the progress."""
        self._store.runs.sync()
        if not self.progress.due:
            return
        done = self.total - len(self._pending)
        state = f"solve: {done:,} of {self.total:,} runs"
        if not workers:
            self.progress.show(f"{state}; waiting for workers")
        elif self._first_saved is None or not done:
            self.progress.show(f"{state}; under way (the first sweep here compiles for a minute)")
        else:
            left = (time.monotonic() - self._first_saved) / done * len(self._pending)
            statuses = tally(dict(self.statuses))
            self.progress.show(f"{state}, about {duration(left)} left; {statuses}")
