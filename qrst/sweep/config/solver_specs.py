"""Resolves a config's solvers into `SolverSpec`s, each with a digest of its code.

The digests enter the keys of stored runs. Changing how they are computed makes users redo those.
"""

import os
import shutil
import time
import tokenize
from itertools import pairwise
from pathlib import Path

from qrst.kernels.sources import source_digest
from qrst.model.errors import InputError
from qrst.solvers.table import find_solver
from qrst.sweep.config.settings import Config, Solver
from qrst.sweep.jobs import COMMAND, FUNCTION, SECONDS, SolverSpec
from qrst.sweep.provenance import file_digest
from qrst.sweep.rerun.code_files import module_files
from qrst.sweep.storage.rows import digest
from qrst.sweep.user_code import code_files, find_module, is_program


def resolve(solver: Solver, config: Config) -> SolverSpec:
    """Return the spec for `solver`, or raise `InputError` if its code is not there."""
    if solver.solver is not None:
        entry = find_solver(solver.solver)
        code = digest(source_digest(entry.module), source_digest("qrst.solvers.solve"))
        budget = config.budget if solver.budget is None else solver.budget
        return SolverSpec(
            name=str(solver.name),
            method=solver.solver,
            options=solver.options,
            code=code,
            threads=solver.threads,
            budget=budget,
            distributed=entry.distributed,
        )
    external = SolverSpec(
        name=str(solver.name),
        method=COMMAND if solver.command else FUNCTION,
        options=solver.options,
        code=solver.version or "",
        threads=solver.threads,
        exact=bool(solver.exact),
        input=solver.input or "stp",
        folder=config.folder,
    )
    local = config.cluster.kind == "local"  # elsewhere, it may be installed on the workers alone
    if solver.command:
        spec = _with_command(external, solver.command, required=local)
    else:
        spec = _with_function(external, str(solver.function), required=local)
    if spec.takes(SECONDS) and config.limits.seconds is None:
        raise InputError(f"{spec.name} takes {SECONDS}, but limits.seconds is null")
    return spec._replace(copies_before=None if local else time.time())


def spec_key(spec: SolverSpec) -> str:
    """Hash all that can change a solver's answers. Renaming a solver keeps its stored runs."""
    return digest(spec.method, spec.options, spec.code, spec.threads)


def _with_command(spec: SolverSpec, command: list[str], required: bool) -> SolverSpec:
    program, folder = command[0], spec.folder
    found = shutil.which(os.path.join(folder, program) if os.sep in program else program)
    if found is None and required:
        where = f"an executable file in {folder}" if os.sep in program else "on the PATH"
        raise InputError(f"the command {program!r} is not {where}")
    # Of the arguments, only scripts are hashed: other files may be logs, which keep changing.
    scripts = filter(is_program, (os.path.join(folder, argument) for argument in command[1:]))
    named = [path for path in (found, *scripts) if path]
    modules = (module for flag, module in pairwise(command) if flag == "-m")  # python -m
    starts = [*map(Path, named), *(file for name in modules for file in _entry_files(name, folder))]
    files = code_files(starts, Path(folder))
    return spec._replace(
        code=digest(spec.code, command, list(files.values()), spec.input, spec.exact),
        format_1_code=digest(
            spec.code, command, list(map(file_digest, named)), spec.input, spec.exact
        ),
        command=tuple(command),
        files=tuple(files.items()),
    )


def _with_function(spec: SolverSpec, function: str, required: bool) -> SolverSpec:
    module, folder = function.rpartition(":")[0], spec.folder
    beside = Path(
        os.path.abspath(Path(folder, module if module.endswith(".py") else f"{module}.py"))
    )
    if beside.is_file():
        content: str | None = _python_source(beside)
        starts = [beside]
        spec = spec._replace(function=f"{beside}{function[len(module) :]}", source=content)
    else:
        origin = None if module.endswith(".py") else find_module(module, folder)
        if origin is None and (required or module.endswith(".py")):
            raise InputError(f"{module!r} is neither in {folder} nor installed")
        content = origin and file_digest(origin)
        starts = [Path(origin), *_entry_files(module, folder)] if origin else []
        spec = spec._replace(function=function)
    files = code_files(starts, Path(folder))
    return spec._replace(
        code=digest(spec.code, function, list(files.values()), spec.exact),
        format_1_code=digest(spec.code, function, content, spec.exact),
        # The source travels with the jobs, so its file may change.
        files=tuple((path, value) for path, value in files.items() if path != str(beside)),
    )


def _entry_files(module: str, folder: str) -> list[Path]:
    """Return the user's files that Python runs for `module`: its packages' too."""
    if not all(map(str.isidentifier, module.split("."))):
        return []
    return [file for file, _ in module_files(f"{module}.__main__", Path(folder))]


def _python_source(path: Path) -> str:
    try:
        with tokenize.open(path) as file:
            source = file.read()
        compile(source, path, "exec")
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    return source
