"""The second step: does the runs of a plan that the store lacks."""

import time
import warnings
from collections import defaultdict

from qrst.sweep.coordinator.plan import Plan, Run
from qrst.sweep.coordinator.run_tracker import RunTracker
from qrst.sweep.progress import Progress, duration, tally
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.storage.store import Store


def solve_plan(plan: Plan, folder: ResultsFolder, progress: Progress) -> RunTracker:
    """Finish every run of `plan`. No cluster starts if there is nothing to do."""
    with Store(folder.store) as store:
        tracker = RunTracker(plan, store, progress)
        progress.say(f"solve: {tracker.total:,} runs to do, {tracker.stored:,} already stored")
        if tracker.total:
            began = time.monotonic()
            store.reserve_space()
            _solve(plan, folder, tracker)
            store.release_space()
            progress.say(
                f"solve: done in {duration(time.monotonic() - began)}; {tally(tracker.statuses)}"
            )
    return tracker


def _solve(plan: Plan, folder: ResultsFolder, tracker: RunTracker) -> None:
    from qrst.sweep.coordinator.dispatch import Dispatcher
    from qrst.sweep.coordinator.exclusive import ExclusiveDispatcher
    from qrst.sweep.coordinator.worker_pool import open_worker_pool  # these load Dask

    warnings.filterwarnings("ignore", "Sending large graph")  # workers may have no shared disk
    by_threads: dict[int, list[Run]] = defaultdict(list)
    distributed: list[Run] = []
    for run in tracker.shuffled():
        spec = run.spec
        (distributed if spec.distributed else by_threads[spec.threads]).append(run)
    with open_worker_pool(plan.config, folder.logs, tracker.progress) as pool:
        for threads in sorted(by_threads):
            Dispatcher(by_threads[threads], pool, tracker).run()
        if distributed:
            ExclusiveDispatcher(distributed, pool, tracker).run()
