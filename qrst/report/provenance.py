"""What is needed to repeat a sweep: its config, code, libraries and machines."""

import json
from typing import Any, NamedTuple

import pyarrow.compute as pc
import yaml

from qrst.report.results import Results
from qrst.sweep.tables import read_provenance


class Provenance(NamedTuple):
    name: str
    config: str  # YAML
    started: str
    last_started: str
    hosts: list[dict[str, Any]]
    solvers: list[dict[str, Any]]  # one for each distinct setting and code of a solver
    costs: list[dict[str, Any]]  # which weights each family was solved with
    versions: dict[str, list[str]]  # more than one where runs differ


def provenance(results: Results) -> Provenance:
    config, coordinator = read_provenance(results.folder)
    span = pc.min_max(results.runs["started_at"].cast("timestamp[us]")).as_py()
    first, last = (f"{span[end]:%Y-%m-%d %H:%M} UTC" if span[end] else "" for end in ("min", "max"))
    settings = ["solver", "method", "options", "threads", "time_limit", "memory_limit_gb", "code"]
    return Provenance(
        name=str(config.get("name", "")),
        config=yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None),
        started=first,
        last_started=last,
        hosts=_tally(results.runs, ["host"]),
        solvers=_tally(results.runs, settings),
        costs=_tally(results.instances, ["family", "problem", "cost_description"]),
        versions=_versions(results, coordinator),
    )


def _tally(table: Any, columns: list[str]) -> list[dict[str, Any]]:
    grouped = table.select(columns).group_by(columns, use_threads=False)
    return list(grouped.aggregate([([], "count_all")]).to_pylist())


def _versions(results: Results, coordinator: dict[str, str]) -> dict[str, list[str]]:
    of_runs = [json.loads(text) for text in results.runs["versions"].unique().to_pylist() if text]
    versions: dict[str, set[str]] = {}
    for record in [*of_runs, coordinator]:
        for name, version in record.items():
            versions.setdefault(name, set()).add(str(version))
    return {name: sorted(found) for name, found in versions.items()}
