"""Finds what Snakemake's records miss: a finished step whose outputs no longer hold."""

from pathlib import Path

from qrst.model.errors import InputError
from qrst.sweep.coordinator.plan import Plan
from qrst.sweep.options import SweepOptions
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.storage.seals import damaged_tables, is_store_as_solved


def reopen_steps(folder: ResultsFolder, plan: Path, options: SweepOptions) -> list[str]:
    """Delete a small output of each step that must run again, and describe any damage."""
    if folder.holder():
        return []
    found = []
    if plan.exists() and not _is_readable(plan):
        plan.unlink()
        found.append("the plan is damaged, and is made again")
    if not folder.solved.exists():
        return found
    if not is_store_as_solved(folder) and plan.exists():
        found.append("the store has changed since the last sweep; what it lacks is done again")
    if damaged := damaged_tables(folder):
        found.append(
            f"damaged or missing, and written again from the store: {', '.join(damaged[:5])}"
        )
    if found or options.revisits_runs:
        folder.solved.unlink()
    return found


def _is_readable(plan: Path) -> bool:
    try:
        Plan.read(plan)
    except InputError:
        return False
    return True
