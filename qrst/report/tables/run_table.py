"""The runs as compact columns, for templates/report.js to sort, filter and page through."""

import math
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qrst.model.arrays import Floats
from qrst.report.parameters import PAGE
from qrst.report.results import Labels, Results, numbers
from qrst.report.tables.metrics import metric_columns
from qrst.report.tables.trouble import failed_runs, wrong_runs
from qrst.report.wording import shortened


def run_columns(results: Results) -> list[dict[str, Any]]:
    """Return the columns, trouble first. Text comes as `values` that index `names`."""
    faulty = results.disputed | wrong_runs(results) | failed_runs(results)
    order = np.lexsort((results.solver.codes, results.instance, ~faulty))[: PAGE.max_table_rows]
    runs, instances = results.runs.take(order), results.instances.take(results.instance[order])
    repeats = [_numbers("repeat", numbers(runs, "repeat"))]
    decided = pc.if_else(runs["within_budget"], "within budget", "over budget")
    disputed = pc.binary_join_element_wise(runs["status"], "disputed", ", ")
    metrics = list(metric_columns(results).items())[: PAGE.max_metric_columns]
    certified = pc.if_else(runs["certified"], "yes", "no")
    return [
        _text("instance", runs["instance"]),
        _text("family", instances["family"]),
        _numbers("n", numbers(instances, "vertex_count")),
        _numbers("q", numbers(instances, "root_count")),
        _numbers("|T|", numbers(instances, "terminal_count")),
        _text("solver", runs["solver"]),
        *(repeats if any(repeats[0]["values"]) else []),
        _text("status", pc.if_else(runs["disagreement"].is_valid(), disputed, runs["status"])),
        *([_text("certified", certified)] if certified.null_count < len(order) else []),
        _text("closed by", runs["closed_by"]),
        _numbers("cost", numbers(runs, "cost")),
        _numbers("bound", numbers(runs, "lower_bound")),
        _numbers("seconds", numbers(runs, "seconds"), digits=4),
        _numbers("CPU", numbers(runs, "cpu_seconds"), digits=3),
        _numbers("MiB", np.round(numbers(runs, "peak_memory_mb"))),
        *(_numbers(f"{name} (metric)", values[order], digits=6) for name, values in metrics),
        _text("note", pc.coalesce(runs["disagreement"], _unless_empty(runs["message"]), decided)),
    ]


def _unless_empty(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.if_else(pc.equal(column, ""), None, column)


def _text(title: str, column: pa.ChunkedArray) -> dict[str, Any]:
    labels = Labels.of(column)
    names = list(map(shortened, labels.names))
    return {"title": title, "names": names, "values": labels.codes.tolist()}


def _numbers(title: str, values: Floats, digits: int = 17) -> dict[str, Any]:
    def plain(value: float) -> float | None:
        if not math.isfinite(value):
            return None
        return int(value) if value.is_integer() else float(f"{value:.{digits}g}")

    return {"title": title, "values": list(map(plain, values.tolist()))}
