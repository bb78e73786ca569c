"""What is needed to repeat a sweep: its config, code, libraries and machines."""

import json
from typing import Any, NamedTuple

import pyarrow.compute as pc
import yaml

from qrst.report.results import Results
from qrst.report.tables.model import (
    SOLVER,
    Cell,
    Header,
    Section,
    Table,
    count_cell,
    text_cell,
    time_cell,
)
from qrst.report.wording import shortened


class Provenance(NamedTuple):
    name: str
    config: str  # YAML
    started: str
    last_started: str
    versions: dict[str, list[str]]  # more than one where runs differ


def provenance(results: Results) -> Provenance:
    config = results.config
    span = pc.min_max(results.runs["started_at"].cast("timestamp[us]")).as_py()
    first, last = (f"{span[end]:%Y-%m-%d %H:%M} UTC" if span[end] else "" for end in ("min", "max"))
    return Provenance(
        name=str(config.get("name", "")),
        config=yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None),
        started=first,
        last_started=last,
        versions=_versions(results),
    )


def machine_table(results: Results) -> Table:
    by_model: dict[str | None, list[dict[str, Any]]] = {}
    for row in _tally(results.runs, ["cpu_model", "host"]):
        by_model.setdefault(row["cpu_model"], []).append(row)
    rows = []
    for model, tallies in by_model.items():
        hosts = ", ".join(row["host"] or "unknown" for row in tallies)
        rows.append(
            [
                Cell(model or "not recorded", {"cpu_model": model}),
                Cell(shortened(hosts), {"hosts": hosts}),
                count_cell("runs", sum(row["count_all"] for row in tallies)),
            ]
        )
    headers = [Header("CPU model", "name"), Header("Hosts", "message"), Header("Runs")]
    return Table("machines", "Where the runs were timed.", headers, [Section(rows)])


def settings_table(results: Results) -> Table:
    settings = ["solver", "method", "options", "threads", "time_limit", "memory_limit_gb", "code"]
    rows = [
        [
            text_cell("solver", row["solver"]),
            text_cell("method", row["method"]),
            Cell(
                shortened(options if (options := row["options"] or "") != "{}" else ""),
                {"options": options},
            ),
            count_cell("threads", row["threads"]),
            time_cell("time_limit", row["time_limit"]),
            count_cell("memory_limit_gb", row["memory_limit_gb"]),
            Cell((row["code"] or "")[:12], {"code": row["code"]}),
            count_cell("runs", row["count_all"]),
        ]
        for row in _tally(results.runs, settings)
    ]
    headers = [SOLVER, Header("Method", "text"), Header("Options", "message", optional=True)]
    headers += [Header("Threads"), Header("Limit"), Header("GiB"), Header("Code", "text")]
    caption = "A row for each distinct setting and code of a solver."
    return Table("settings", caption, [*headers, Header("Runs")], [Section(rows)])


def family_table(results: Results) -> Table:
    keys = ["family", "problem", "cost_description"]
    rows = [
        [*(text_cell(key, row[key]) for key in keys), count_cell("instances", row["count_all"])]
        for row in _tally(results.instances, keys)
    ]
    headers = [Header("Family", "name"), Header("Problem", "text"), Header("Cost", "message")]
    caption = "What each family asks, and which weights count."
    return Table("families", caption, [*headers, Header("Instances")], [Section(rows)])


def _tally(table: Any, columns: list[str]) -> list[dict[str, Any]]:
    grouped = table.select(columns).group_by(columns, use_threads=False)
    return list(grouped.aggregate([([], "count_all")]).to_pylist())


def _versions(results: Results) -> dict[str, list[str]]:
    of_runs = [json.loads(text) for text in results.runs["versions"].unique().to_pylist() if text]
    versions: dict[str, set[str]] = {}
    for record in [*of_runs, results.versions]:
        for name, version in record.items():
            versions.setdefault(name, set()).add(str(version))
    return {name: sorted(found) for name, found in versions.items()}
