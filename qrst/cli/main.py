"""Finds the command, runs it, and turns bad input into one line and exit status 2."""

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from qrst.formats.labels import printable
from qrst.model.errors import InputError, suggestion
from qrst.solvers.lingering import solver_lingers
from qrst.version import __version__

# Each is a module of qrst.cli with `add_arguments(parser)` and `run(args) -> int`.
COMMANDS = {
    "solve": "solve the instance in a file",
    "verify": "check anyone's solution of an instance",
    "generate": "write instances of a family",
    "init": "start a study folder with a commented config",
    "sweep": "run the study that a config describes",
    "status": "show the progress of a running or interrupted sweep",
    "report": "remake a sweep's report, and export its figures and tables",
    "compare": "show what changed between two sweeps",
    "merge": "combine the results of several sweeps into one folder",
}
BAD_INPUT = 2
INTERRUPTED = 130
_BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line `argv` and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label must not fail under an ASCII locale
        sys.stdout.reconfigure(errors="backslashreplace")
    if argv is None:  # run as a program: skip the slow collection of Numba's objects at exit
        atexit.register(gc.freeze)
    status = _exit_status(list(sys.argv[1:] if argv is None else argv))
    if argv is None and solver_lingers():  # a normal exit would wait for HiGHS's thread
        sys.stdout.flush()
        os._exit(status)
    return status


def _exit_status(argv: list[str]) -> int:
    try:
        status = _run(argv)
        sys.stdout.flush()
    except InputError as error:
        return _fail(f"error: {error}", BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except MemoryError:
        return _fail("error: out of memory", 1)
    except OSError as error:
        return _fail(f"error: {error}", 1)
    return status


def _run(argv: list[str]) -> int:
    if not argv or argv[0] not in COMMANDS:
        return _without_command(argv)
    name = argv[0]
    command = importlib.import_module(f"qrst.cli.{name}")
    parser = _Parser(prog=f"qrst {name}", description=COMMANDS[name], allow_abbrev=False)
    command.add_arguments(parser)
    args, unknown = parser.parse_known_args(argv[1:])
    if unknown:
        flags = parser.format_help().replace(",", " ").split()
        near = suggestion(unknown[0].split("=")[0], (flag for flag in flags if flag[:2] == "--"))
        parser.error(f"unknown argument {unknown[0]!r}{near}")
    return int(command.run(args))


def _without_command(argv: list[str]) -> int:
    parser = _Parser(
        prog="qrst",
        description="Exact solvers for directed Steiner problems with several roots.",
        epilog="qrst COMMAND --help describes a command.",
    )
    parser.add_argument("--version", action="version", version=f"qrst {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        commands.add_parser(name, help=purpose)
    if argv and not argv[0].startswith("-"):
        parser.error(f"unknown command {argv[0]!r}{suggestion(argv[0], COMMANDS)}")
    parser.parse_args(argv)
    parser.print_help(sys.stderr)
    return BAD_INPUT


def _fail(message: str, status: int) -> int:
    print("qrst:", printable(" ".join(message.splitlines())), file=sys.stderr)
    return status
