"""`qrst compare`: what changed between two sweeps."""

import argparse
from pathlib import Path

from qrst.model.errors import InputError
from qrst.sweep.analysis.compare import compare


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", metavar="A", type=Path, help="a folder results/NAME")
    parser.add_argument("second", metavar="B", type=Path, help="another")
    parser.add_argument("--all", action="store_true", help="list every change, not the first 20")


def run(args: argparse.Namespace) -> int:
    print(*compare(_folder(args.first), _folder(args.second), args.all), sep="\n")
    return 0


def _folder(path: Path) -> Path:
    if path.name == "runs.parquet":
        return path.parent
    if not path.is_dir():
        raise InputError(f"{path} is not a folder of results, such as results/demo")
    return path
