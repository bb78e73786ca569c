"""A report's figures as PDF, and its tables as LaTeX and CSV."""

import re
from pathlib import Path

import numpy as np

from qrst.formats.labels import printable
from qrst.formats.output import write_bytes, write_text
from qrst.model.errors import InputError
from qrst.report.charts.plotter import open_plotter
from qrst.report.contents import Report
from qrst.report.drawing import draw
from qrst.report.gallery import chosen_runs
from qrst.report.tables.csv_text import csv_text
from qrst.report.tables.latex import latex_text
from qrst.sweep.tables import load_solution

_LONGEST_STEM = 100


def export(report: Report, folder: Path) -> tuple[int, int]:
    """Write the files and captions.txt, and return the numbers of figures and of tables."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    tables: dict[str, str] = {}  # captions by file
    for table in report.tables(whole=True):
        write_text(folder / f"{table.name}.tex", latex_text(table))
        write_text(folder / f"{table.name}.csv", csv_text(table))
        tables[f"{table.name}.tex"] = table.caption
    results = report.results
    figures: dict[str, str] = {}
    groups = report.profiles() + report.quality_curves() + report.scatter_plots() + report.growth()
    with open_plotter(results.solver.names) as plotter:
        for title, charts in groups:
            for chart in charts:
                name = _unused(f"{chart.name}-{title}", figures)
                write_bytes(folder / name, plotter.pdf(chart))
                figures[name] = f"{title}. {chart.caption}"
    for run in results.rows(
        np.array(chosen_runs(results), np.int64), "instance", "solver", "repeat"
    ):
        name = _unused(f"solution-{run['instance']}", figures)
        solution = load_solution(results.folder, **run)
        assert solution.instance is not None
        draw(solution.instance, solution, folder / name)
        figures[name] = f"The solution of {run['instance']} by {run['solver']}."
    captions = [f"{name}\n{printable(text)}" for name, text in (tables | figures).items()]
    write_text(folder / "captions.txt", "\n\n".join(report.caveats + captions) + "\n")
    return len(figures), len(tables)


def _unused(title: str, taken: dict[str, str]) -> str:
    """Return a file name that is safe in any file system and in `\\includegraphics`."""
    stem = re.sub("[^a-z0-9]+", "-", title.lower())[:_LONGEST_STEM].strip("-")
    name, count = f"{stem}.pdf", 1
    while name in taken:
        count += 1
        name = f"{stem}-{count}.pdf"
    return name
