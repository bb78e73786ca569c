"""The first step: lists the instances of a config, which makes the plan. Workers make them."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from qrst.families.table import Recipe, expand
from qrst.formats.containers import with_sidecars
from qrst.kernels.sources import source_digest
from qrst.model.errors import InputError
from qrst.sweep.config.settings import Config
from qrst.sweep.config.solver_specs import resolve
from qrst.sweep.coordinator.changes import code_changes
from qrst.sweep.coordinator.plan import Plan, PlannedInstance
from qrst.sweep.options import NO_OPTIONS, SweepOptions
from qrst.sweep.progress import Progress
from qrst.sweep.provenance import file_digest, identity
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.storage.rows import digest
from qrst.sweep.storage.store import Store

_PROOF_MODULES = ("qrst.branch_and_bound.prover.prove", "qrst.proofs.check")


def fingerprint(config: Config) -> str:
    """Hash all that a plan depends on: the config, the code, and the files that it names."""
    files = {
        path
        for family in config.families
        if family.entry.keys() & {"path", "paths"}
        for recipe in expand(family.entry, config.seed, config.folder)
        for path in _files(recipe, config.folder)
    }
    contents = {path: file_digest(path) for path in files}
    codes = [resolve(solver, config).code for solver in config.solvers]
    return digest(config.model_dump(), identity(), contents, codes)[:16]


def make_plan(config: Config) -> Plan:
    """Return the plan, which knows nothing of the store yet: see `Plan.as_stored`."""
    specs = [resolve(solver, config) for solver in config.solvers]
    proof_code = digest(*map(source_digest, _PROOF_MODULES)) if config.proofs else ""
    return Plan(config, specs, list(_items(config)), proof_code)


def replace_plan(
    plan: Plan, path: Path, progress: Progress, options: SweepOptions = NO_OPTIONS
) -> None:
    """Write `plan` in place of its folder's last, and say which stored runs that outdates."""
    folder, previous = ResultsFolder(path.parent.parent), None
    with Store(folder.store) as store:
        history = store.code_history
        with suppress(InputError, IndexError):
            previous = Plan.read(folder.plans()[0])
            history.note(previous.specs)
        history.note(plan.specs)
        if any(spec.external for spec in plan.specs) and len(store.runs):
            history.adopt_format_1(plan.specs)
        if options.keep_stored:
            history.keep(plan.specs)
        for line in code_changes(previous, plan, store) if previous else ():
            progress.say(f"generate: {line}")
    for outdated in (folder.solved, *folder.plans()):
        outdated.unlink(missing_ok=True)
    plan.write(path)


def _items(config: Config) -> Iterator[PlannedInstance]:
    content = cache(file_digest)
    for family in config.families:
        solvers = config.solver_names(family)
        for recipe in expand(family.entry, config.seed, config.folder):
            files = {path: content(path) for path in _files(recipe, config.folder)}
            yield PlannedInstance(
                name=_printable(recipe.name),
                family=family.name or family.kind,
                recipe_key=digest([identity(), recipe, list(files.values())]),
                instance_key="",
                budget=None,
                solvers=solvers,
                recipe=recipe,
                files=files,
            )


def _files(recipe: Recipe, folder: str) -> list[str]:
    """Return the files that `recipe` reads: the graph, and any that its options name."""
    if "path" not in recipe.parameters:
        return []
    texts = (value for value in recipe.parameters.values() if isinstance(value, str))
    named = filter(os.path.isfile, (os.path.join(folder, text) for text in texts))
    return [part for path in named for part in with_sidecars(path)]


def _printable(name: str) -> str:
    return name.encode(errors="backslashreplace").decode()  # a file's name need not be UTF-8
