"""The steps of the Snakefile. Each rule runs one in a process of its own:

python -m qrst.sweep.workflow.steps LOG STEP ARGUMENT...
"""

import gc
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path

from qrst.sweep.options import SweepOptions
from qrst.sweep.progress import Progress
from qrst.sweep.storage.folder import ResultsFolder, write_whole
from qrst.sweep.storage.seals import solved_marker, store_checksums
from qrst.sweep.workflow.parent_watch import WORKFLOW_VARIABLE
from qrst.sweep.workflow.step_process import StepFailed, note, step

# Each step imports what it needs: they all start anew, and most of that time is imports.


def generate(progress: Progress, plan_path: str, config_source: str) -> None:
    """List the instances and their runs, and write that plan."""
    from qrst.sweep.config.source import ConfigSource
    from qrst.sweep.coordinator.generate import make_plan, replace_plan
    from qrst.sweep.rerun.files import save_inputs

    plan = make_plan(ConfigSource.from_json(config_source).load())
    progress.say(f"generate: {len(plan.items):,} instances")
    note(save_inputs(plan.config, _folder_of(plan_path)))
    replace_plan(plan, Path(plan_path), progress, SweepOptions.from_environment())


def solve(progress: Progress, plan_path: str) -> None:
    """Make the instances, and do the runs and the proofs, that the store lacks."""
    from qrst.sweep.coordinator.plan import Plan
    from qrst.sweep.coordinator.solving import solve_plan
    from qrst.sweep.user_code import changed_file

    plan, folder = Plan.read(Path(plan_path)), _folder_of(plan_path)
    solved = solve_plan(plan, folder, progress, SweepOptions.from_environment())
    marker = {
        "workflow": _workflow(),
        "new": solved.total,
        "provisional": solved.provisional,
        "changed": [spec.name for spec in plan.specs if solved.provisional and changed_file(spec)],
        "store": store_checksums(folder),
    }
    write_whole(folder.solved, json.dumps(marker))


def collect(_: Progress, plan_path: str) -> None:
    """Write the tables, and the files that are needed to repeat the sweep."""
    from qrst.sweep.analysis.collect import write_tables
    from qrst.sweep.coordinator.plan import Plan
    from qrst.sweep.rerun.files import write_rerun_files

    plan, folder = Plan.read(Path(plan_path)), _folder_of(plan_path)
    written, missing = write_tables(plan, folder)
    if missing:
        folder.solved.unlink()
        raise StepFailed("some runs in the store are damaged; run again to repeat them")
    write_rerun_files(plan, folder)
    note(f"collect: wrote the tables of {written:,} runs, and the files for a rerun")


def report(progress: Progress, report_path: str) -> None:
    """Write report.html from the tables."""
    from qrst.report.page import write_report

    progress.say("report: writing")
    write_report(Path(report_path).parent)


def print_summary(progress: Progress, plan_path: str) -> None:
    """Print the summary, and fail if a run is wrong or contradicted."""
    from qrst.sweep.analysis.summary import summarize

    folder = _folder_of(plan_path)
    marker = solved_marker(folder)
    summary = summarize(folder, marker["new"] if marker["workflow"] == _workflow() else 0)
    progress.say("\n".join(["", *summary.lines]))
    if marker["provisional"]:
        folder.solved.unlink()
    if marker["changed"]:
        raise StepFailed(
            f"the code of {', '.join(marker['changed'])} changed during the sweep, so its later "
            "runs were not done; run the sweep again"
        )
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
    gc.set_threshold(50_000)  # a large plan is many objects, which each collection would visit
    with step(log) as progress:
        STEPS[name](progress, *arguments)


def _folder_of(plan_path: str) -> ResultsFolder:
    return ResultsFolder(Path(plan_path).parent.parent)


def _workflow() -> str | None:
    return os.environ.get(WORKFLOW_VARIABLE)


if __name__ == "__main__":
    main(*sys.argv[1:])
