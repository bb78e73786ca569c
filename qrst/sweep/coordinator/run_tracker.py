"""The coordinator's account of a sweep: which runs are still owed, and how the others ended."""

import json
import time
from collections import Counter
from collections.abc import Sequence

from qrst.sweep.coordinator.plan import Plan, Run
from qrst.sweep.jobs import ALWAYS, ERROR, Entry, Job, Outcome, run_entry
from qrst.sweep.progress import Progress, duration, tally
from qrst.sweep.storage.rows import digest
from qrst.sweep.storage.store import Store

MAX_LOSSES = 8
_FOR_SOLVERS = ("problem", "roots", "terminals", "pairs")  # so not the known optimum


class RunTracker:
    def __init__(self, plan: Plan, store: Store, progress: Progress) -> None:
        self.progress = progress
        self._plan, self._store = plan, store
        self._owed: dict[str, Run] = {}
        self.stored = 0
        for run in plan.runs():
            if store.status(run.key, plan.allowance)[1]:
                self.stored += 1
            else:
                self._owed.setdefault(run.key, run)
        self.total = len(self._owed)
        self.statuses: Counter[str] = Counter()
        self.provisional = 0  # runs that the next sweep tries again
        self._losses: Counter[str] = Counter()
        self._first_saved: float | None = None

    def shuffled(self) -> list[Run]:
        """Return the runs owed, in an order that depends on the seed and not on the config's."""
        seed = self._plan.config.seed
        return sorted(self._owed.values(), key=lambda run: digest([seed, run.key]))

    def is_pending(self, run: Run) -> bool:
        return run.key in self._owed

    def was_lost(self, run: Run) -> bool:
        return run.key in self._losses

    def job(self, run: Run) -> Job:
        row = self._store.instance(run.item.recipe_key)
        graph = self._store.graphs.body(row["graph_key"])
        instance = {"instance": run.item.name} | {column: row[column] for column in _FOR_SOLVERS}
        return Job(run.key, run.spec, instance, graph, run.budget, self._plan.allowance)

    def save(self, entries: Sequence[Entry]) -> None:
        """Store finished runs. Any thread may call this."""
        self._store.save_runs(entries)
        self._first_saved = self._first_saved or time.monotonic()
        for entry in entries:
            if self._owed.pop(entry.key, None) is not None:
                status, again, *_ = json.loads(entry.head)
                self.statuses[status] += 1
                self.provisional += again == ALWAYS

    def note_loss(self, run: Run) -> None:
        """Count a worker lost with `run`, and leave it to the next sweep after too many."""
        self._losses[run.key] += 1
        if self._losses[run.key] >= MAX_LOSSES:
            message = (
                f"not run to its end: its worker was lost {MAX_LOSSES} times, which says nothing "
                "about the solver; the next sweep tries again"
            )
            self.save([run_entry(self.job(run), Outcome.failure(ERROR, message, ALWAYS))])

    def tick(self, workers: int) -> None:
        """Put what was saved beyond the reach of a reboot, and show the progress."""
        self._store.runs.sync()
        if not self.progress.due:
            return
        done = self.total - len(self._owed)
        state = f"solve: {done:,} of {self.total:,} runs"
        if not workers:
            self.progress.show(f"{state}; waiting for workers")
        elif self._first_saved is None or not done:
            self.progress.show(f"{state}; under way (the first sweep here compiles for a minute)")
        else:
            left = (time.monotonic() - self._first_saved) / done * len(self._owed)
            statuses = tally(dict(self.statuses))
            self.progress.show(f"{state}, about {duration(left)} left; {statuses}")
