"""The first step: puts every instance of a config into the store, and makes the plan."""

import json
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from qrst.families.table import Recipe, build, count_recipes, expand
from qrst.model.errors import InputError
from qrst.sweep.config.settings import Config
from qrst.sweep.config.solver_specs import resolve
from qrst.sweep.coordinator.plan import Plan, PlannedInstance
from qrst.sweep.jobs import Entry, compact, pack_graph
from qrst.sweep.progress import Progress
from qrst.sweep.provenance import file_digest, identity
from qrst.sweep.storage.rows import Row, digest, graph_row, instance_row
from qrst.sweep.storage.store import LostInstance, Store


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


def make_plan(config: Config, store: Store, progress: Progress) -> Plan:
    """Build the instances that `store` lacks. Raises `InputError` for a file that is at fault."""
    total = sum(count_recipes(family.entry, config.folder) for family in config.families)
    by_name: dict[str, dict[str, PlannedInstance]] = defaultdict(dict)
    for done, item in enumerate(_items(config, store), 1):
        twin = by_name[item.name].setdefault(item.instance_key, item)
        if twin is not item:  # listed twice, so it has the solvers of both
            solvers = list(dict.fromkeys(twin.solvers + item.solvers))
            by_name[item.name][item.instance_key] = twin._replace(solvers=solvers)
        if progress.due:
            progress.show(f"generate: {done:,} of {total:,} instances")
    items = [
        item for alike in by_name.values() for item in _with_unique_names(list(alike.values()))
    ]
    progress.say(f"generate: {len(items):,} instances")
    return Plan(config, [resolve(solver, config) for solver in config.solvers], items)


def _items(config: Config, store: Store) -> Iterator[PlannedInstance]:
    content = cache(file_digest)
    for family in config.families:
        solvers = config.solver_names(family)
        for recipe in expand(family.entry, config.seed, config.folder):
            key = digest([identity(), recipe, [*map(content, _files(recipe, config.folder))]])
            row = _stored(recipe, key, store)
            name = family.name or family.kind
            yield PlannedInstance(
                name=_printable(recipe.name),
                family=name,
                recipe_key=key,
                instance_key=row["instance_key"],
                budget=row["budget"],
                solvers=solvers,
            )


def _stored(recipe: Recipe, key: str, store: Store) -> Row:
    """Return the row of the instance, which is first built and stored if need be."""
    with suppress(LostInstance):
        return store.instance(key)
    try:
        instance = build(recipe)
    except InputError as error:
        raise InputError(f"instance {recipe.name}: {error}") from None
    graph = graph_row(instance.graph)
    if graph["graph_key"] not in store.graphs:
        store.graphs.append([Entry(graph["graph_key"], b"", pack_graph(graph))])
    row = instance_row(instance, graph)
    row |= {"kind": recipe.kind, "parameters": json.dumps(recipe.parameters)}
    row["seed"] = str(recipe.seed)
    store.instances.append([Entry(key, graph["graph_key"].encode(), compact(row))])
    return row


def _files(recipe: Recipe, folder: str) -> list[str]:
    """Return the files that `recipe` reads: the graph, and any that its options name."""
    if "path" not in recipe.parameters:
        return []
    texts = (value for value in recipe.parameters.values() if isinstance(value, str))
    return list(filter(os.path.isfile, (os.path.join(folder, text) for text in texts)))


def _printable(name: str) -> str:
    return name.encode(errors="backslashreplace").decode()  # a file's name need not be UTF-8


def _with_unique_names(alike: list[PlannedInstance]) -> list[PlannedInstance]:
    """Give different instances of one name a suffix each: the family, or else the key."""
    if len(alike) == 1:
        return alike
    by_family = len({item.family for item in alike}) == len(alike)
    return [
        item._replace(name=f"{item.name}~{item.family if by_family else item.instance_key[:8]}")
        for item in alike
    ]
