"""`qrst status`: the progress of a running or interrupted sweep."""

import argparse
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from qrst.model.errors import InputError
from qrst.sweep.config.load import sweep_name
from qrst.sweep.config.solver_specs import resolve
from qrst.sweep.coordinator.changes import code_changes, lost_records
from qrst.sweep.coordinator.plan import Plan
from qrst.sweep.progress import aligned, tally
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.storage.store import Store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sweep",
        metavar="SWEEP",
        type=Path,
        nargs="?",
        help="its config, or its folder results/NAME (default: every sweep in results/)",
    )
    parser.add_argument(
        "--directory", metavar="DIR", type=Path, default=Path(), help="as given to `qrst sweep`"
    )
    parser.add_argument("--write", action="store_true", help="write the tables so far")


def run(args: argparse.Namespace) -> int:
    for folder in _folders(args.sweep, args.directory):
        plans, holder = folder.plans(), folder.holder()
        if not plans:
            state = f"planning ({holder})" if holder else "stopped before any run"
            print(f"{folder.path.name}: {state}")
            continue
        plan = Plan.read(plans[0])
        print(*_progress(plan, folder, holder), sep="\n")
        if args.write:
            from qrst.sweep.analysis.collect import write_tables

            print(f"Wrote {write_tables(plan, folder)[0]:,} runs to the tables in {folder.path}")
    return 0


def _folders(sweep: Path | None, directory: Path) -> list[ResultsFolder]:
    if sweep is None:
        paths = sorted(directory.glob("results/*"))
    elif sweep.is_file():
        paths = [ResultsFolder.of(sweep_name(sweep), directory).path]
    elif ResultsFolder(sweep).store.is_dir():
        paths = [sweep]
    else:
        paths = [*sweep.glob("*"), *sweep.glob("results/*"), directory / "results" / sweep]
    folders = [folder for folder in map(ResultsFolder, sorted({*paths})) if folder.store.is_dir()]
    if not folders:
        where = paths[0] if sweep and sweep.is_file() else sweep or directory / "results"
        raise InputError(f"no sweep has started in {where}")
    return folders


def _progress(plan: Plan, folder: ResultsFolder, holder: str | None) -> list[str]:
    statuses: dict[str, Counter[str]] = defaultdict(Counter)
    pending: Counter[str] = Counter()
    with Store(folder.store) as store:
        plan = plan.as_stored(store)
        for run in plan.runs():
            status, is_final = store.status(run.stored(store).key, plan.limits)
            statuses[run.spec.name].update([str(status)] * is_final)
            pending[run.spec.name] += not is_final
        for item in plan.unbuilt:
            pending.update(item.solvers * plan.config.repeats)
        damage = lost_records(folder, plan, store) if pending.total() else None
        notes = [damage] if damage else _upgrade_notes(plan, store)
    complete = (
        not pending.total() and folder.solved.exists() and (folder.path / "report.html").exists()
    )
    state = "finished" if complete else "not finished; run it again to resume"
    rows = [
        [name, f"{statuses[name].total():,}", f"{to_do:,}", tally(statuses[name])]
        for name, to_do in pending.items()
    ]
    finished = plan.run_count - pending.total()
    return [
        f"{plan.config.name}: {finished:,} of {plan.run_count:,} runs done, "
        + (f"running ({holder})" if holder else state),
        *aligned([["solver", "done", "to do", "outcomes"], *rows]),
        *(f"Note: {note}." for note in notes),
    ]


def _upgrade_notes(plan: Plan, store: Store) -> list[str]:
    """Say what the next sweep would do again, if qrst has changed since the plan was made."""
    builtin = [solver for solver in plan.config.solvers if solver.solver is not None]
    now = replace(plan, specs=[resolve(solver, plan.config) for solver in builtin])
    return code_changes(plan, now, store)
