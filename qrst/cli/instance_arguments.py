"""The arguments that say which instance is meant, shared by `solve` and `verify`."""

import argparse
from pathlib import Path

from qrst.formats.read import READ_OPTIONS, InstanceFile, read_file
from qrst.model.problem import Problem


def add_instance_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="STP, PACE, DIMACS, TNTP, GraphML, or a CSV, TSV, whitespace or Parquet edge list",
    )
    question = parser.add_argument_group("what to connect (replaces what the file states)")
    for name, example in (("roots", "A,B"), ("terminals", "C,D"), ("pairs", "A:C,B:D")):
        either = question.add_mutually_exclusive_group()
        either.add_argument(f"--{name}", action="append", metavar=example, help="by their labels")
        either.add_argument(f"--{name}-file", type=Path, metavar="LIST", help="from a file")
    question.add_argument("--problem", metavar="P", help=f"{', '.join(Problem)}")
    _add_cost_arguments(parser)
    _add_layout_arguments(parser)


def read_instance(args: argparse.Namespace) -> InstanceFile:
    roots, terminals, pairs = (_listed(args, name) for name in ("roots", "terminals", "pairs"))
    options = {name: getattr(args, name) for name in READ_OPTIONS}
    return read_file(
        args.file,
        roots=roots,
        terminals=terminals,
        problem=args.problem,
        pairs=pairs,
        options=options,
    )


def input_paths(args: argparse.Namespace) -> list[str | Path]:
    names = ("file", "roots_file", "terminals_file", "pairs_file", "vertex_weights", "coordinates")
    return [getattr(args, name) for name in names if getattr(args, name) is not None]


def _listed(args: argparse.Namespace, name: str) -> str | Path | None:
    texts = getattr(args, name)
    return getattr(args, f"{name}_file") if texts is None else "\n".join(texts)


def _add_cost_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "what to minimise (with no weights, added vertices)"
    ).add_argument
    add("--arc-weight", metavar="NAME", help="a column or attribute, or none (default: weight)")
    add("--vertex-weight", metavar="NAME", help="the same for vertices")
    add("--vertex-weights", metavar="TABLE", help="a file with a label and a weight in each row")


def _add_layout_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("how to read the file (detected where possible)").add_argument
    add("--columns", metavar="TAIL,HEAD", help="an edge list's ends, by name or number from 1")
    add("--undirected", action="store_true", help="each arc can be used in both directions")
    add("--header", action=argparse.BooleanOptionalAction, help="whether a table has a header")
    add("--delimiter", metavar="CHAR", help="a character, tab or space")
    add("--decimal", metavar="MARK", help=". or ,")
    add("--encoding", metavar="NAME", help="such as cp1252 (default: UTF-8, or as the file says)")
    add("--vertex-label", metavar="NAME", help="the GraphML attribute to use in place of ids")
    add("--coordinates", metavar="TABLE", help="a file with a label, x and y in each row")
