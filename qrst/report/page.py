"""report.html: one page about a sweep, with nothing to fetch."""

import os
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from qrst.model.arrays import Ints
from qrst.report import charts, wording
from qrst.report.curves import curves
from qrst.report.effort import efforts
from qrst.report.gallery import pictures
from qrst.report.growth import growth_charts
from qrst.report.parameters import PAGE
from qrst.report.provenance import provenance
from qrst.report.results import Results
from qrst.report.run_table import run_columns
from qrst.report.standings import Standings, family_leaders
from qrst.report.trouble import find_trouble
from qrst.sweep.analysis.counters import move_counts, move_types
from qrst.sweep.tables import Folder

_EVERYTHING = "All instances"


def write_report(results_folder: Folder) -> Path:
    """Write report.html beside the Parquet tables, from them alone, and return its path."""
    page = _templates().get_template("page.html").render(_contents(Results(results_folder)))
    path = Path(results_folder, "report.html")
    partial = path.with_name(f".report.{os.getpid()}.html")
    try:
        partial.write_text(page, encoding="utf-8", errors="replace")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return path


def _contents(results: Results) -> dict[str, Any]:
    everything, standings = np.arange(len(results.names)), Standings(results)
    families: list[tuple[str, Ints]] = [
        (name, np.flatnonzero(results.family.codes == code))
        for code, name in enumerate(results.family.names)
    ]
    charted = families[: PAGE.max_charted_families]
    views = [(_EVERYTHING, everything), *(charted if len(families) > 1 else [])]
    growth = [chart for family in charted for chart in growth_charts(results, *family)]
    ranked = {name: standings.on(members) for name, members in families}
    phases, spent = efforts(results)
    moves = move_counts(results.runs)
    return {
        "solvers": results.solver.names,
        "run_count": results.runs.num_rows,
        "instance_count": len(everything),
        "trouble": find_trouble(results),
        "overall": standings.on(everything),
        "families": [(name, len(members), ranked[name]) for name, members in families],
        "leaders": family_leaders(ranked),
        "uncharted": len(families) - len(charted),
        "curves": [(name, curves(results, members)) for name, members in views],
        "growth": growth or growth_charts(results, _EVERYTHING, everything),
        "phases": phases,
        "efforts": spent,
        "moves": moves,
        "move_types": move_types(moves),
        "pictures": pictures(results),
        "columns": run_columns(results),
        "provenance": provenance(results),
    }


def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,  # all text of the user's goes through this
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals.update(plot=charts, max_shown=PAGE.max_listed)
    for name in ("counted", "duration", "number", "rounded", "shortened"):
        environment.filters[name] = getattr(wording, name)
    return environment
