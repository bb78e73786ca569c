"""Resolves a config's solvers into `SolverSpec`s, each with a digest of its code.

The digests enter the keys of stored runs. Changing how they are computed makes users redo those.
"""

import importlib.machinery
import os
import shutil
import sys
import tokenize
from pathlib import Path

from qrst.kernels.sources import source_digest
from qrst.model.errors import InputError
from qrst.solvers.table import find_solver
from qrst.sweep.config.settings import Config, Solver
from qrst.sweep.jobs import COMMAND, FUNCTION, SolverSpec
from qrst.sweep.provenance import file_digest
from qrst.sweep.storage.rows import digest

_SCRIPTS = {".py", ".sh", ".jar", ".jl", ".r", ".pl", ".rb", ".js", ".lua"}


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
        return _with_command(external, solver.command, required=local)
    return _with_function(external, str(solver.function), required=local)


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
    scripts = [os.path.join(folder, argument) for argument in command[1:]]
    files = [file_digest(path) for path in (found, *filter(_is_script, scripts)) if path]
    code = digest(spec.code, command, files, spec.input, spec.exact)
    return spec._replace(code=code, command=tuple(command))


def _is_script(path: str) -> bool:
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with open(path, "rb") as file:
        return Path(path).suffix.lower() in _SCRIPTS or file.read(4).startswith((b"#!", b"\x7fELF"))


def _with_function(spec: SolverSpec, function: str, required: bool) -> SolverSpec:
    module = function.rpartition(":")[0]
    beside = Path(spec.folder, module if module.endswith(".py") else f"{module}.py")
    if beside.is_file():
        source = _python_source(beside)
        code = digest(spec.code, function, source, spec.exact)
        return spec._replace(
            code=code, function=f"{beside}{function[len(module) :]}", source=source
        )
    origin = None if module.endswith(".py") else _find_module(module, spec.folder)
    if origin is None and (required or module.endswith(".py")):
        raise InputError(f"{module!r} is neither in {spec.folder} nor installed")
    code = digest(spec.code, function, origin and file_digest(origin), spec.exact)
    return spec._replace(code=code, function=function)


def _python_source(path: Path) -> str:
    try:
        with tokenize.open(path) as file:
            source = file.read()
        compile(source, path, "exec")
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    return source


def _find_module(module: str, folder: str) -> str | None:
    """Return the file of `module` without running any of its code."""
    package, *inner = module.split(".")
    specs = [importlib.machinery.PathFinder.find_spec(package, [folder])]
    specs += [finder.find_spec(package, None) for finder in sys.meta_path]
    spec = next(filter(None, specs), None)
    for part in inner:
        places = list((spec and spec.submodule_search_locations) or ())
        spec = importlib.machinery.PathFinder.find_spec(part, places)
    return spec.origin if spec is not None and spec.has_location else None
