"""report.html: one page about a sweep, with nothing to fetch."""

from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from qrst.formats.output import write_bytes
from qrst.report import wording
from qrst.report.charts.plotter import open_plotter
from qrst.report.contents import Report
from qrst.report.gallery import pictures
from qrst.report.parameters import PAGE
from qrst.report.tables.gaps import gaps_on, optima
from qrst.report.tables.provenance import provenance
from qrst.report.tables.run_table import run_columns
from qrst.report.tables.standings import family_leaders
from qrst.sweep.tables import Folder


def write_report(results_folder: Folder) -> Path:
    """Write report.html beside the Parquet tables, from them alone, and return its path."""
    return write_page(Report(results_folder))


def write_page(report: Report) -> Path:
    with open_plotter(report.results.solver.names) as plotter:
        template = _templates().get_template("page.html")
        page = template.render(_contents(report), svg=lambda chart: Markup(plotter.svg(chart)))
    path = Path(report.results.folder, "report.html")
    write_bytes(path, page.encode(errors="replace"))
    return path


def _contents(report: Report) -> dict[str, Any]:
    results, everything = report.results, report.everything
    most = PAGE.max_charted_families
    family_names = (name for name, _ in report.families)
    by_family = dict(zip(family_names, report.ranked[-len(report.families) :], strict=False))
    compared, gaps = gaps_on(report.quality, everything)
    return {
        "solvers": results.solver.names,
        "run_count": results.runs.num_rows,
        "instance_count": len(everything),
        "family_count": len(report.families),
        "trouble": report.trouble,
        "caveats": report.caveats,
        "overall": report.overall,
        "leaders": family_leaders(by_family),
        "optima": optima(report.quality, everything),
        "compared": len(compared),
        "gaps": gaps,
        "tables": {table.name: table for table in report.tables(whole=False)},
        "uncharted": max(len(report.families) - most, 0),
        "profiles": report.profiles(most),
        "quality_curves": report.quality_curves(most),
        "scatter_plots": report.scatter_plots(),
        "omitted_pairs": report.omitted_pairs,
        "growth": [chart for _, charts in report.growth(most) for chart in charts],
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
    environment.globals.update(limits=PAGE)
    for name in ("counted", "duration", "number", "percent", "rounded", "shortened"):
        environment.filters[name] = getattr(wording, name)
    return environment
