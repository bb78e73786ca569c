"""The second step: does the runs of a plan that the store lacks."""

import time
import warnings
from collections import defaultdict

from qrst.sweep.coordinator.plan import Plan, Run
from qrst.sweep.coordinator.run_tracker import Ledger
from qrst.sweep.progress import Progress, duration, tally
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.storage.store import Store


def solve_plan(plan: Plan, folder: ResultsFolder, progress: Progress) -> Ledger:
    """Finish every run of `plan`. No cluster starts if there is nothing to do."""
    with Store(folder.store) as store:
        ledger = Ledger(plan, store, progress)
        progress.say(f"solve: {ledger.total:,} runs to do, {ledger.stored:,} already stored")
        if ledger.total:
            began = time.monotonic()
            store.reserve_space()
            _solve(plan, folder, ledger)
            store.release_space()
            progress.say(
                f"solve: done in {duration(time.monotonic() - began)}; {tally(ledger.statuses)}"
            )
    return ledger


def _solve(plan: Plan, folder: ResultsFolder, ledger: Ledger) -> None:
    from qrst.sweep.coordinator.dispatch import Dispatcher
    from qrst.sweep.coordinator.exclusive import Exclusive
    from qrst.sweep.coordinator.worker_pool import hired  # these load Dask

    warnings.filterwarnings("ignore", "Sending large graph")  # workers may have no shared disk
    by_threads: dict[int, list[Run]] = defaultdict(list)
    distributed: list[Run] = []
    for run in ledger.shuffled():
        contender = run.contender
        (distributed if contender.distributed else by_threads[contender.threads]).append(run)
    with hired(plan.config, folder.logs, ledger.progress) as crew:
        for threads in sorted(by_threads):
            Dispatcher(by_threads[threads], crew, ledger).run()
        if distributed:
            Exclusive(distributed, crew, ledger).run()
