"""The steps of the Snakefile. Each rule runs one in a process of its own:

python -m qrst.sweep.workflow.steps LOG STEP ARGUMENT...
"""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from qrst.sweep.progress import Progress
from qrst.sweep.storage.folder import ResultsFolder, write_whole
from qrst.sweep.workflow.parent_watch import WORKFLOW_VARIABLE
from qrst.sweep.workflow.step_process import StepFailed, note, step

# Each step imports what it needs: they all start anew, and most of that time is imports.


def generate(progress: Progress, plan_path: str, config_source: str) -> None:
    """Build the instances that the store lacks, and write the plan."""
    from qrst.sweep.config.source import ConfigSource
    from qrst.sweep.coordinator.generate import make_plan
    from qrst.sweep.rerun.files import save_inputs
    from qrst.sweep.storage.store import Store

    folder = _folder_of(plan_path)
    with Store(folder.store) as store:
        plan = make_plan(ConfigSource.from_json(config_source).load(), store, progress)
    note(save_inputs(plan.config, folder))
    for outdated in (folder.solved, *folder.plans()):
        outdated.unlink(missing_ok=True)
    plan.write(Path(plan_path))


def solve(progress: Progress, plan_path: str) -> None:
    """Do the runs that the store lacks."""
    from qrst.sweep.coordinator.plan import Plan
    from qrst.sweep.coordinator.solving import solve_plan

    folder = _folder_of(plan_path)
    with _plan_dropped_if_damaged(plan_path):
        tracker = solve_plan(Plan.read(Path(plan_path)), folder, progress)
    marker = {"workflow": _workflow(), "new": tracker.total, "provisional": tracker.provisional}
    write_whole(folder.solved, json.dumps(marker))


def collect(_: Progress, plan_path: str) -> None:
    """Write the tables, and the files that are needed to repeat the sweep."""
    from qrst.sweep.analysis.collect import write_tables
    from qrst.sweep.coordinator.plan import Plan
    from qrst.sweep.rerun.files import write_rerun_files

    plan, folder = Plan.read(Path(plan_path)), _folder_of(plan_path)
    with _plan_dropped_if_damaged(plan_path):
        if write_tables(plan, folder) < plan.run_count:
            folder.solved.unlink()
            raise StepFailed("some runs in the store are damaged; run again to repeat them")
    write_rerun_files(plan, folder)
    note(f"collect: wrote the tables of {plan.run_count:,} runs, and the files for a rerun")


def report(progress: Progress, report_path: str) -> None:
    """Write report.html from the tables."""
    from qrst.report.page import write_report

    progress.say("report: writing")
    write_report(Path(report_path).parent)


def print_summary(progress: Progress, plan_path: str) -> None:
    """Print the summary, and fail if a run is wrong or contradicted."""
    from qrst.sweep.analysis.summary import summarize

    folder = _folder_of(plan_path)
    marker = json.loads(folder.solved.read_text())
    summary = summarize(folder, marker["new"] if marker["workflow"] == _workflow() else 0)
    progress.say("\n".join(["", *summary.lines]))
    if marker["provisional"]:
        folder.solved.unlink()
    if summary.faults:
        raise StepFailed(f"wrong answers or disagreements in {summary.faults:,} of the runs")


STEPS: dict[str, Callable[..., None]] = {
    "generate": generate,
    "solve": solve,
    "collect": collect,
    "report": report,
    "summary": print_summary,
}


def main(log: str, name: str, *arguments: str) -> None:
    with step(log) as progress:
        STEPS[name](progress, *arguments)


def _folder_of(plan_path: str) -> ResultsFolder:
    return ResultsFolder(Path(plan_path).parent.parent)


def _workflow() -> str | None:
    return os.environ.get(WORKFLOW_VARIABLE)


@contextmanager
def _plan_dropped_if_damaged(plan_path: str) -> Iterator[None]:
    """Delete the plan if the store lost an instance, so that the next sweep generates it."""
    from qrst.sweep.storage.store import LostInstance

    try:
        yield
    except LostInstance:
        os.unlink(plan_path)
        raise


if __name__ == "__main__":
    main(*sys.argv[1:])
