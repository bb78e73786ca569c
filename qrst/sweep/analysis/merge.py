"""Combines the tables of several sweeps, such as the parts of a study from several machines."""

import json
import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from qrst.model.errors import InputError
from qrst.sweep.analysis.judging import judge
from qrst.sweep.analysis.table_writer import TableWriter, open_tables
from qrst.sweep.analysis.tolerance import has_whole_weights
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.storage.rows import Row
from qrst.sweep.tables import read_provenance, read_row_groups, read_table

_MERGED_KEY = "merged_from"  # in the config that the tables carry
_RunName = tuple[str, str, int]  # instance, solver and repeat


def merge(sources: list[Path], target: Path) -> list[str]:
    """Write the tables of all `sources` to `target`, and return what was chosen on the way."""
    _check_target(sources, target)
    merged = _Merged()
    new_names = [merged.add(source) for source in sources]
    provenance = [read_provenance(source) for source in sources]
    config = _merged_config([config for config, _ in provenance], sources, target)
    rows = [row for some in merged.runs.values() for row in some]
    metrics = {name for row in rows for name, _ in row["metrics"] or ()}
    target.mkdir(parents=True, exist_ok=True)
    with open_tables(target, config, provenance[0][1], metrics) as tables:
        whole = _copy_graphs(
            sources, {row["graph_key"] for row in merged.instances.values()}, tables
        )
        for name, instance in merged.instances.items():
            tables["instances"].add(instance)
            judge(
                merged.runs[name], instance, whole_weights=whole.get(instance["graph_key"], False)
            )
            for row in merged.runs[name]:
                tables["runs"].add(row, len(row["output"] or ""))
        for source, renamed in zip(sources, new_names, strict=True):
            for name in ("solutions", "progress"):
                _copy_rows(source, name, renamed, tables[name])
    for source, name in merged.proof_files:
        ResultsFolder(target).proofs.mkdir(exist_ok=True)
        shutil.copyfile(source, target / name)
    return merged.notes


class _Merged:
    """The instances and runs so far. One name never stands for two different things."""

    def __init__(self) -> None:
        self.instances: dict[str, Row] = {}
        self.runs: dict[str, list[Row]] = defaultdict(list)  # by instance
        self.proof_files: list[tuple[Path, str]] = []
        self.notes: list[str] = []
        self._solvers: dict[str, set[tuple[Any, ...]]] = {}  # what each name has run as
        self._repeats: dict[tuple[str, str], set[int]] = defaultdict(set)
        self._seen: set[tuple[Any, ...]] = set()

    def add(self, source: Path) -> dict[_RunName, _RunName]:
        """Add the runs of `source` that are new, and return what each is called now."""
        instances = self._add_instances(source)
        rows = read_table(source, "runs").to_pylist()
        solvers, renamed, further = self._add_solvers(source, rows), {}, 0
        for row in rows:
            old = row["instance"], row["solver"], row["repeat"]
            instance, solver = instances[old[0]], solvers[old[1]]
            record = instance, solver, row["run_key"] or old[2], row["started_at"]
            if record in self._seen:
                continue
            self._seen.add(record)
            taken = self._repeats[instance, solver]
            repeat = max(taken) + 1 if old[2] in taken else old[2]
            taken.add(repeat)
            further += repeat != old[2]
            renamed[old] = instance, solver, repeat
            row |= {"instance": instance, "solver": solver, "repeat": repeat}
            self.runs[instance].append(self._with_proof_file(row, source))
        note = f"{source}: {len(renamed):,} runs"
        if further:
            note += f", {further:,} of them as further repeats"
        if len(renamed) < len(rows):
            note += f"; {len(rows) - len(renamed):,} more were there already"
        self.notes.append(note)
        return renamed

    def _add_instances(self, source: Path) -> dict[str, str]:
        names = {}
        for row in read_table(source, "instances").to_pylist():
            old, key = row["instance"], row["instance_key"]
            if self.instances.setdefault(old, row)["instance_key"] != key:
                row["instance"] = f"{old}~{(key or 'error')[:8]}"
                self.instances.setdefault(row["instance"], row)
                self.notes.append(f"{source}: another {old}, now called {row['instance']}")
            names[old] = row["instance"]
        return names

    def _add_solvers(self, source: Path, rows: list[Row]) -> dict[str, str]:
        setups: dict[str, set[tuple[Any, ...]]] = defaultdict(set)
        for row in rows:
            options = json.dumps(json.loads(row["options"] or "{}"), sort_keys=True)
            setups[row["solver"]].add((row["method"], options, row["threads"], row["code"]))
        names = {}
        for old, setup in setups.items():
            name, number = old, 1
            while self._solvers.setdefault(name, setup).isdisjoint(setup):
                number += 1
                name = f"{old}~{number}"
            if name != old:
                self.notes.append(f"{source}: {old} has other code or settings; now called {name}")
            names[old] = name
        return names

    def _with_proof_file(self, row: Row, source: Path) -> Row:
        if row["proof_file"]:
            file = ResultsFolder(source).proofs / Path(row["proof_file"]).name
            row["proof_file"] = str(file.relative_to(source)) if file.is_file() else None
            if row["proof_file"]:
                self.proof_files.append((file, row["proof_file"]))
        return row


def _check_target(sources: list[Path], target: Path) -> None:
    if target.resolve() in map(Path.resolve, sources):
        raise InputError(f"{target} is among the folders to merge; name a new one")
    if not target.exists() or (target.is_dir() and not any(target.iterdir())):
        return
    if not (target / "runs.parquet").is_file() or _MERGED_KEY not in read_provenance(target)[0]:
        raise InputError(f"{target} exists, and is not an earlier merge; name a new folder")


def _merged_config(configs: list[Row], sources: list[Path], target: Path) -> Row:
    """Return the first config with the families and solvers of all, and the lowest limits."""
    merged = configs[0] | {"name": target.resolve().name, _MERGED_KEY: list(map(str, sources))}
    for key in ("families", "solvers"):
        entries = (entry for config in configs for entry in config.get(key, ()))
        merged[key] = list({json.dumps(entry, sort_keys=True): entry for entry in entries}.values())
    limits = [config.get("limits", {}) for config in configs]
    merged["limits"] = {
        name: min(filter(None, (some.get(name) for some in limits)), default=None)
        for name in limits[0]
    }
    return merged


def _copy_graphs(
    sources: list[Path], keys: set[str], tables: dict[str, TableWriter]
) -> dict[str, bool]:
    """Copy the graphs with `keys`, and return whether each has whole weights."""
    whole: dict[str, bool] = {}
    for row in _rows(sources, "graphs"):
        if row["graph_key"] in keys and row["graph_key"] not in whole:
            weights = {name: np.array(row[name]) for name in ("arc_weights", "vertex_weights")}
            whole[row["graph_key"]] = has_whole_weights(weights)
            tables["graphs"].add(row, 24 * len(row["tails"]))
    return whole


def _copy_rows(
    source: Path, name: str, renamed: dict[_RunName, _RunName], table: TableWriter
) -> None:
    columns = "instance", "solver", "repeat"
    for row in _rows([source], name):
        if new := renamed.get((row["instance"], row["solver"], row["repeat"])):
            table.add(row | dict(zip(columns, new, strict=True)), 24 * len(row.get("arcs", ())))


def _rows(sources: Iterable[Path], name: str) -> Iterator[Row]:
    for source in sources:
        for group in read_row_groups(source, name):
            yield from group.to_pylist()
