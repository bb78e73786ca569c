"""`qrst merge`: combines the results of several sweeps."""

import argparse
from pathlib import Path

from qrst.model.errors import InputError
from qrst.report.page import write_report
from qrst.sweep.analysis.collect import refresh_tables
from qrst.sweep.analysis.merge import merge
from qrst.sweep.analysis.summary import summarize
from qrst.sweep.storage.folder import ResultsFolder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "results", metavar="RESULTS", type=Path, nargs="+", help="folders results/NAME"
    )
    parser.add_argument(
        "--output", "-o", metavar="FOLDER", type=Path, required=True, help="a new folder for all"
    )


def run(args: argparse.Namespace) -> int:
    for source in args.results:
        if not source.is_dir():
            raise InputError(f"{source} is not a folder of results, such as results/demo")
        if to_do := refresh_tables(ResultsFolder(source)):
            print(f"{source}: its sweep is not finished, and lacks {to_do:,} runs")
    print(*merge(args.results, args.output), sep="\n")
    write_report(args.output)
    summary = summarize(ResultsFolder(args.output), solved_now=0)
    print("", *summary.lines, sep="\n")
    return int(summary.faults > 0)
