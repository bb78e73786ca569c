"""The arguments that say which instance is meant, shared by `solve` and `verify`."""

import argparse
from pathlib import Path

from qrst.formats.confidences import CONVERSIONS
from qrst.formats.containers import with_sidecars
from qrst.formats.lists.question import Question
from qrst.formats.read import READ_OPTIONS, InstanceFile, read_file
from qrst.model.problem import Problem

_LISTS = {"roots": "A,B", "terminals": "C,D", "pairs": "A:C,B:D", "groups": "A:B:C,D:E"}


def add_instance_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="an edge list (CSV, TSV, Parquet, xlsx), STP, PACE, DIMACS, TNTP, GraphML, GEXF, GML, "
        "Pajek, SIF, JSON, Matrix Market, GeoJSON, GeoPackage or Shapefile",
    )
    question = parser.add_argument_group("what to connect (replaces what the file states)")
    for name, example in _LISTS.items():
        either = question.add_mutually_exclusive_group()
        either.add_argument(f"--{name}", action="append", metavar=example, help="labels or @X,Y")
        either.add_argument(f"--{name}-file", type=Path, metavar="LIST", help="from a file")
    question.add_argument(
        "--prizes", type=Path, metavar="TABLE", help="what leaving a vertex out costs"
    )
    question.add_argument(
        "--skip-missing", action="store_true", help="leave out absent and unreachable terminals"
    )
    question.add_argument("--problem", metavar="P", help=f"{', '.join(Problem)}")
    _add_cost_arguments(parser)
    _add_layout_arguments(parser)


def read_instance(args: argparse.Namespace) -> InstanceFile:
    question = Question(**{name: _listed(args, name) for name in _LISTS}, prizes=args.prizes)
    options = {name: getattr(args, name) for name in READ_OPTIONS}
    return read_file(args.file, question, args.problem, options, skip_missing=args.skip_missing)


def input_paths(args: argparse.Namespace) -> list[str]:
    names = (
        "file",
        *(f"{name}_file" for name in _LISTS),
        "prizes",
        "vertex_weights",
        "coordinates",
    )
    paths = filter(None, (getattr(args, name) for name in names))
    return [part for path in paths for part in with_sidecars(path)]


def _listed(args: argparse.Namespace, name: str) -> str | Path | None:
    texts = getattr(args, name)
    return getattr(args, f"{name}_file") if texts is None else "\n".join(texts)


def _add_cost_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "what to minimise (with no weights, added vertices)"
    ).add_argument
    add("--arc-weight", metavar="NAME", help="a column or attribute, or none (default: weight)")
    add("--confidence", choices=CONVERSIONS, help="turn arc weights in (0, 1] into costs")
    add("--vertex-weight", metavar="NAME", help="the same for vertices")
    add("--vertex-weights", metavar="TABLE", help="a file with a label and a weight in each row")
    add("--default-vertex-weight", type=float, metavar="W", help="for vertices without one")


def _add_layout_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("how to read the file (detected where possible)").add_argument
    add("--columns", metavar="TAIL,HEAD", help="an edge list's ends, by name or number from 1")
    add("--undirected", action="store_true", help="each arc can be used in both directions")
    add("--direction", metavar="COLUMN", help="of each row, as in 'dir:0=both,1=forward', or none")
    add("--matrix", action=argparse.BooleanOptionalAction, help="whether a table is a matrix")
    add("--layer", "--sheet", metavar="NAME", help="of a workbook or a GeoPackage")
    add("--header", action=argparse.BooleanOptionalAction, help="whether a table has a header")
    add("--delimiter", metavar="CHAR", help="a character, tab or space")
    add("--decimal", metavar="MARK", help=". or ,")
    add("--encoding", metavar="NAME", help="such as cp1252 (default: detected)")
    add("--vertex-label", metavar="NAME", help="the nodes' attribute to use in place of ids")
    add("--coordinates", metavar="TABLE", help="a file with a label, x and y in each row")
