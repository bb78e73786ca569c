"""`qrst sweep`: runs the study that a config describes."""

import argparse
from pathlib import Path

from qrst.model.status import Status
from qrst.sweep.jobs import ERROR, UNSUPPORTED, WRONG
from qrst.sweep.options import SweepOptions
from qrst.sweep.workflow.launch import run_sweep


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="a YAML file; see `qrst init`")
    parser.add_argument(
        "--directory",
        metavar="DIR",
        type=Path,
        default=Path(),
        help="write to DIR/results/NAME (default: the current folder)",
    )
    parser.add_argument(
        "--retry",
        metavar="STATUS",
        action="append",
        default=[],
        choices=[*(status.value for status in Status), UNSUPPORTED, ERROR, WRONG],
        help="do the stored runs with this status again, such as error; may be repeated",
    )
    parser.add_argument(
        "--force",
        metavar="SOLVER",
        action="append",
        default=[],
        help="do all runs of this solver again; may be repeated",
    )
    parser.add_argument(
        "--keep-stored",
        action="store_true",
        help="keep the runs that an earlier version of qrst's solvers stored",
    )
    parser.add_argument(
        "--keep-going",
        action="store_true",
        help="turn instances that cannot be read into error rows, and solve the rest",
    )


def run(args: argparse.Namespace) -> int:
    options = SweepOptions(args.retry, args.force, args.keep_stored, args.keep_going)
    return run_sweep(args.config, args.directory, options)
