"""`qrst solve`: from a file to an answer."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

from qrst.cli.assignments import assignments, typed_value
from qrst.cli.instance_arguments import add_instance_arguments, input_paths, read_instance
from qrst.cli.main import INTERRUPTED
from qrst.cli.progress_display import ProgressDisplay
from qrst.cli.summary import play, remarks, summary
from qrst.formats.output import write_text
from qrst.formats.read import SKIP_ADVICE, InstanceFile
from qrst.formats.solution_writers import FORMAT_OF_SUFFIX, formatted
from qrst.model.errors import InputError, log_warning, suggestion
from qrst.model.instance import Instance
from qrst.model.solution import Solution, Status
from qrst.solvers.solve import solve
from qrst.solvers.table import SOLVERS, find_solver, option_names

_GAME_SOLVERS = ("game", "game-graph", "cautious")
_PICTURE_SUFFIXES = (".svg", ".png", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [--roots A,B] [--terminals C,D] [options]"
    add_instance_arguments(parser)
    add = parser.add_argument_group("how to solve").add_argument
    add("--solver", metavar="S", help=f"{', '.join(SOLVERS)} (default: auto; with --moves, game)")
    add("--option", action="append", default=[], metavar="NAME=VALUE", help="for the solver")
    add("--time-limit", type=float, metavar="SECONDS", help="then give the best so far")
    add("--memory-gb", type=float, metavar="GB", help="the same for the process's memory")
    add("--threads", type=int, default=1, metavar="N", help="default: 1")
    add("--budget", type=float, metavar="K", help="only decide whether a cost of K is enough")
    add = parser.add_argument_group("what to show").add_argument
    formats = ["summary", *dict.fromkeys(FORMAT_OF_SUFFIX.values())]
    add("--format", choices=formats, default="summary", help="of the standard output")
    add("--json", dest="format", action="store_const", const="json", help="--format json")
    add("--moves", action="store_true", help="the token game's play, in the paper's numbering")
    add("--proof", type=Path, metavar="PATH", help="write a proof of the lower bound, for verify")
    for flag, suffixes in (("--output", FORMAT_OF_SUFFIX), ("--plot", _PICTURE_SUFFIXES)):
        where = f"write a file that ends in {', '.join(suffixes)}; may be repeated"
        add(flag, action="append", default=[], type=Path, metavar="PATH", help=where)


def run(args: argparse.Namespace) -> int:
    solver = _solver(args)
    _check_targets(args)
    instance_file = read_instance(args)
    _check_places(args, instance_file.instance)
    options = _solver_options(solver, args.option)
    with ProgressDisplay() as display:
        solution = solve(
            instance_file.instance,
            solver,
            time_limit=args.time_limit,
            threads=args.threads,
            memory_gb=args.memory_gb,
            budget=args.budget,
            proof=args.proof,
            progress=display.progress,
            **options,
        )
    _remark(args, instance_file.instance, solution)
    try:
        _print(args, instance_file, solution)
    finally:  # write the files even if the standard output is a closed pipe
        _write(args, instance_file, solution)
    if display.interrupted:
        print("qrst: interrupted; this is the best solution so far", file=sys.stderr)
    return INTERRUPTED if display.interrupted else 0


def _solver(args: argparse.Namespace) -> str:
    solver: str = args.solver or ("game" if args.moves else "auto")
    find_solver(solver)
    if args.moves and solver not in _GAME_SOLVERS:
        raise InputError(f"--moves needs a solver that plays the game: {', '.join(_GAME_SOLVERS)}")
    if args.moves and args.format not in ("summary", "json"):
        raise InputError(f"--format {args.format} has no place for --moves; use --output for it")
    return solver


def _solver_options(solver: str, arguments: list[str]) -> dict[str, Any]:
    options = {name: typed_value(text) for name, text in assignments(arguments).items()}
    for name, value in options.items():
        known = option_names(solver)
        if name not in known:
            cause = (
                f"solver {solver!r} has no option {name!r} (known: {', '.join(known) or 'none'})"
            )
            raise InputError(cause + suggestion(name, known))
        default = find_solver(solver).load().solve.__kwdefaults__[name]
        kinds = {bool: (bool,), int: (int,), float: (int, float)}.get(type(default))
        if kinds and type(value) not in kinds:
            raise InputError(f"option {name} takes a value like {default}, not {value!r}")
    return options


def _check_targets(args: argparse.Namespace) -> None:
    """Check the output paths before solving, so that a long run is not lost to a bad path."""
    for paths, suffixes in ((args.output, FORMAT_OF_SUFFIX), (args.plot, _PICTURE_SUFFIXES)):
        for path in paths:
            if path.suffix.lower() not in suffixes:
                raise InputError(f"cannot write {path}: it must end in {', '.join(suffixes)}")
    answers = [*args.output, *args.plot]
    if args.proof and os.path.realpath(args.proof) in map(os.path.realpath, answers):
        raise InputError(f"cannot write both the proof and the answer to {args.proof}")
    for path in [*answers, *filter(None, [args.proof])]:
        if os.path.isdir(path):
            raise InputError(f"cannot write {path}: it is a folder")
        if not os.access(path.parent, os.W_OK) or not path.parent.is_dir():
            raise InputError(f"cannot write {path}: {path.parent} is no writable folder")
        if os.path.realpath(path) in map(os.path.realpath, input_paths(args)):
            raise InputError(f"will not write {path}: it is an input")


def _check_places(args: argparse.Namespace, instance: Instance) -> None:
    formats = {args.format, *(FORMAT_OF_SUFFIX[path.suffix.lower()] for path in args.output)}
    if "geojson" in formats and instance.graph.coordinates is None:
        raise InputError(f"GeoJSON needs coordinates, and {args.file} has none; see --coordinates")


def _remark(args: argparse.Namespace, instance: Instance, solution: Solution) -> None:
    """Say on standard error what the answer alone would not."""
    if args.format != "summary":
        for remark in remarks(instance, solution):
            print(f"qrst: note: {remark}", file=sys.stderr)
    if solution.status is Status.INFEASIBLE and solution.message.startswith("no path"):
        advice = [] if args.skip_missing else [SKIP_ADVICE]
        if not instance.graph.undirected and not instance.problem.undirected:
            advice.append("--undirected lets every arc run both ways")
        log_warning("; ".join([solution.message, *advice]))


def _print(args: argparse.Namespace, instance_file: InstanceFile, solution: Solution) -> None:
    if args.format == "summary":
        text = summary(instance_file.instance, solution, args.budget)
        text += "\n" + play(solution) if args.moves else ""
    else:
        text = formatted(args.format, instance_file.instance, solution, instance_file.numbered)
    print(text, end="", flush=True)


def _write(args: argparse.Namespace, instance_file: InstanceFile, solution: Solution) -> None:
    for path in args.output:
        name = FORMAT_OF_SUFFIX[path.suffix.lower()]
        write_text(path, formatted(name, instance_file.instance, solution, instance_file.numbered))
    for path in args.plot:
        from qrst.report.drawing import draw  # loads Matplotlib

        draw(instance_file.instance, solution, path)
