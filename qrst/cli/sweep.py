"""`qrst sweep`: runs the study that a config describes."""

import argparse
from pathlib import Path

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


def run(args: argparse.Namespace) -> int:
    return run_sweep(args.config, args.directory)
