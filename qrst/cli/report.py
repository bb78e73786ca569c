"""`qrst report`: remakes a sweep's report, and exports its figures and tables."""

import argparse
from pathlib import Path

from qrst.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", metavar="RESULTS", type=Path, help="a folder results/NAME")
    parser.add_argument(
        "--export",
        metavar="FOLDER",
        type=Path,
        help="also write each figure as PDF, and each table as LaTeX and CSV",
    )
    parser.add_argument(
        "--pair",
        metavar=("A", "B"),
        nargs=2,
        action="append",
        default=[],
        help="plot these two solvers against each other, where there are too many for all pairs",
    )


def run(args: argparse.Namespace) -> int:
    from qrst.report.contents import Report
    from qrst.report.export import export
    from qrst.report.page import write_page
    from qrst.report.wording import counted
    from qrst.sweep.analysis.collect import refresh_tables
    from qrst.sweep.storage.folder import ResultsFolder

    folder = ResultsFolder(args.results)
    if not (folder.store.is_dir() or (folder.path / "runs.parquet").exists()):
        raise InputError(f"{folder.path} is not the results folder of a sweep, like results/NAME")
    pending = refresh_tables(folder)
    report = Report(folder.path, args.pair, pending or 0)
    for caveat in report.caveats:
        print(caveat)
    if args.export is not None:
        figures, tables = export(report, args.export)
        print(f"Wrote {counted(figures, 'figure')} and {counted(tables, 'table')} to {args.export}")
    print(f"Wrote {write_page(report)}")
    return 0
