"""Says which stored runs a sweep cannot use: their code has changed, or the store has lost them."""

from collections import Counter
from contextlib import suppress
from pathlib import Path

from qrst.model.errors import InputError
from qrst.sweep.coordinator.plan import Plan
from qrst.sweep.jobs import SolverSpec
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.storage.store import Store
from qrst.sweep.user_code import is_program


def code_changes(previous: Plan, plan: Plan, store: Store) -> list[str]:
    """Describe the runs stored for `previous` that `plan` does again, since their code differs."""
    now = {spec.name: spec for spec in plan.specs}
    changed = {
        old.name
        for old in previous.specs
        if (new := now.get(old.name)) is not None
        and (old.method, old.options, old.threads) == (new.method, new.options, new.threads)
        and old.code not in (new.code, *store.code_history.earlier(new))
    }
    wanted = {item.name for item in plan.items}
    counts = Counter(
        run.spec.name
        for run in (previous.as_stored(store).runs() if changed else ())
        if run.spec.name in changed
        and (run.item.name in wanted or run.item.name.rpartition("~")[0] in wanted)
        and run.repeat < plan.config.repeats
        and store.status(run.stored(store).key, plan.limits)[1]
    )
    ours = {name: count for name, count in counts.items() if not now[name].external}
    lines = [
        f"{count:,} stored runs of {name} are to be redone, since its code or version has changed"
        for name, count in counts.items()
        if name not in ours
    ]
    if ours:
        lines.append(
            f"{sum(ours.values()):,} stored runs are to be redone, since this version of qrst has "
            f"other code for {', '.join(ours)}; `qrst sweep --keep-stored` keeps them instead"
        )
    adopted = (old for old in previous.specs if _is_adopted_with_imports(old, now.get(old.name)))
    return lines + list(map(_unseen_imports, adopted))


def lost_records(folder: ResultsFolder, plan: Plan, store: Store) -> str | None:
    """Describe what the tables have and the store lacks. Only damage takes anything from it."""
    from qrst.sweep.tables import read_table  # loads PyArrow

    with suppress(InputError):
        keys = read_table(folder.path, "runs", ["run_key"])["run_key"].drop_null().to_pylist()
        if runs := sum(key not in store.runs for key in keys):
            return f"the store is damaged: it has lost {runs:,} of the runs in the tables"
        if plan.unbuilt:
            rows = filter(None, map(store.instance_row, store.instances))
            table = read_table(folder.path, "instances", ["instance_key"]).drop_null()
            lost = set(table["instance_key"].to_pylist()) - {
                row.get("instance_key") for row in rows
            }
            if lost:
                return f"the store is damaged: it has lost {len(lost):,} of the instances"
    return None


def _is_adopted_with_imports(old: SolverSpec, new: SolverSpec | None) -> bool:
    """Whether format 1 hashed only some of the files of a solver whose runs are kept."""
    if new is None or old.code != new.format_1_code or old.code == new.code:
        return False
    scripts = sum(is_program(Path(new.folder, argument)) for argument in new.command[1:])
    return len(new.files) > scripts + (new.source is None)


def _unseen_imports(spec: SolverSpec) -> str:
    return (
        f"the stored runs of {spec.name} are kept, but the qrst that did them hashed none of its "
        f"imports; if those have changed since, add --force {spec.name}"
    )
