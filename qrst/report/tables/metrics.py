"""The numbers that solvers reported themselves."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qrst.model.arrays import Floats
from qrst.report.results import Labels, Results
from qrst.report.tables.model import SOLVER, Cell, Header, Section, Table, count_cell, text_cell
from qrst.report.wording import rounded

_STATISTICS: dict[str, Callable[[Floats], Any]] = {
    "mean": np.mean,
    "median": np.median,
    "min": np.min,
    "max": np.max,
}


def metric_columns(results: Results) -> dict[str, Floats]:
    """Return each metric by run, with NaN where a run did not report it."""
    kind = results.runs.schema.field("metrics").type
    lists = results.runs["metrics"].combine_chunks()
    lists = lists.cast(pa.list_(pa.struct([kind.key_field, kind.item_field])))
    keys, values = pc.list_flatten(lists).flatten()
    names, runs = Labels.of(pa.chunked_array([keys])), pc.list_parent_indices(lists).to_numpy()
    columns = np.full((len(names.names), len(lists)), np.nan)
    columns[names.codes, runs] = values.to_numpy(zero_copy_only=False)
    return dict(zip(names.names, columns, strict=True))


def metric_table(results: Results) -> Table:
    sections = []
    for metric, values in metric_columns(results).items():
        rows = []
        for code, solver in enumerate(results.solver.names):
            if len(own := values[(results.solver.codes == code) & np.isfinite(values)]):
                found = {key: float(statistic(own)) for key, statistic in _STATISTICS.items()}
                cells = [Cell(rounded(value), {key: value}) for key, value in found.items()]
                rows.append([text_cell("solver", solver), count_cell("runs", len(own)), *cells])
        sections.append(Section(rows, metric))
    headers = [SOLVER, Header("Runs"), *(Header(key.capitalize()) for key in _STATISTICS)]
    caption = "Each solver's own metrics, over the runs that reported them."
    return Table("metrics", caption, headers, sections, "metric")
