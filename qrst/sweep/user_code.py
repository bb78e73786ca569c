"""Finds and hashes the files of an external solver, without running any of them.

Python is hashed by its syntax tree, so comments, docstrings and layout do not count.
"""

import ast
import importlib.machinery
import os
import sys
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from qrst.sweep.jobs import SolverSpec
from qrst.sweep.provenance import file_digest
from qrst.sweep.rerun.code_files import is_installed, module_files, used_files
from qrst.sweep.storage.rows import digest

_SCRIPTS = {".py", ".sh", ".jar", ".jl", ".r", ".pl", ".rb", ".js", ".lua"}
_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)
_IMPORTERS = ("import_module", "__import__")


class _Source(NamedTuple):
    """A file's digest, and for Python what else it may run."""

    digest: str
    imports: tuple[tuple[int, str], ...] = ()  # the number of leading dots, and the module
    search_path: tuple[str, ...] = ()  # what it adds to `sys.path`
    texts: tuple[str, ...] = ()  # its strings, some of which may name programs


def code_files(starts: Iterable[Path], folder: Path) -> dict[str, str]:
    """Return the digest of each of `starts`, and of all that they import or call in turn.

    Installed packages and system files are libraries, which are not followed.
    """
    found: dict[str, str] = {}
    waiting, roots = deque(starts), [folder]
    while waiting:
        path = Path(os.path.abspath(waiting.popleft()))
        if str(path) in found:
            continue
        source = _read(path)
        found[str(path)] = source.digest
        if is_installed(path):
            continue
        added = (start / entry for entry in source.search_path for start in (path.parent, folder))
        roots += [root for root in (path.parent, *added) if root not in roots]
        for level, module in source.imports:
            waiting += _imported(module, list(path.parents[level - 1 : level]) if level else roots)
        if path.suffix == ".py":
            named = [start / text for text in source.texts for start in (path.parent, folder)]
        else:
            named = [file for file, _ in used_files(path, Path(), folder)]
        waiting += [file for file in named if is_program(file) and not is_installed(file)]
    return found


def changed_file(spec: SolverSpec) -> str | None:
    """Return a file of the solver that is no longer as the plan saw it, if there is one."""
    for path, expected in spec.files:
        if _read(Path(path)).digest == expected:
            continue
        if spec.copies_before is None:
            return path
        with suppress(OSError):
            if os.stat(path).st_ctime > spec.copies_before:
                return path
    return None


def is_program(path: str | Path) -> bool:
    """Whether `path` is a script, an executable or a shared library."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with open(path, "rb") as file:
        return Path(path).suffix.lower() in _SCRIPTS or file.read(4).startswith((b"#!", b"\x7fELF"))


def find_module(module: str, folder: str) -> str | None:
    """Return the file of `module`, which lies in `folder` or is installed."""
    package, *inner = module.split(".")
    specs = [importlib.machinery.PathFinder.find_spec(package, [folder])]
    specs += [finder.find_spec(package, None) for finder in sys.meta_path]
    spec = next(filter(None, specs), None)
    for part in inner:
        places = list((spec and spec.submodule_search_locations) or ())
        spec = importlib.machinery.PathFinder.find_spec(part, places)
    return spec.origin if spec is not None and spec.has_location else None


def _imported(module: str, roots: list[Path]) -> list[Path]:
    found = [file for root in roots for file, _ in module_files(module, root)]
    package = module.partition(".")[0]
    if found or not roots or package in ("qrst", *sys.stdlib_module_names):
        return found
    origin = find_module(package, str(roots[0]))  # an editable install need not be on `sys.path`
    if origin is None or is_installed(path := Path(origin)):
        return []
    return [file for file, _ in module_files(module, path.parents[path.stem == "__init__"])]


def _read(path: Path) -> _Source:
    try:
        status = path.stat()
    except OSError:
        return _Source("unreadable")
    return _parsed(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=4096)
def _parsed(path: Path, *_version: int) -> _Source:
    if path.suffix == ".py":
        with suppress(OSError, SyntaxError, ValueError, RecursionError):
            nodes = list(ast.walk(_without_docstrings(ast.parse(path.read_bytes()))))
            return _Source(
                digest(list(map(_outline, nodes))),
                tuple(found for node in nodes for found in _imports(node)),
                tuple(filter(None, map(_added_to_search_path, nodes))),
                tuple(text for text in _strings(nodes) if len(text) < 200 and text.isprintable()),
            )
    return _Source(file_digest(str(path)))


def _without_docstrings(tree: ast.AST) -> ast.AST:
    for node in ast.walk(tree):
        if isinstance(node, _DOCUMENTED) and ast.get_docstring(node) is not None:
            del node.body[0]
    return tree


def _outline(node: ast.AST) -> list[object]:
    """Describe one node. Empty fields are left out, since new versions of Python add some."""

    def plain(value: object) -> object:
        if isinstance(value, list):
            return list(map(plain, value))
        return 0 if isinstance(value, ast.AST) else repr(value)

    fields = (field for field in ast.iter_fields(node) if field[1] not in (None, []))
    return [type(node).__name__, {name: plain(value) for name, value in fields}]


def _imports(node: ast.AST) -> list[tuple[int, str]]:
    if isinstance(node, ast.Import):
        return [(0, alias.name) for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        prefix = f"{node.module}." if node.module else ""
        return [(node.level, prefix + alias.name) for alias in node.names]
    if _called(node).rpartition(".")[2] in _IMPORTERS:
        return [(0, name) for name in _strings(ast.walk(node)) if name.split(".")[0].isidentifier()]
    return []


def _added_to_search_path(node: ast.AST) -> str:
    if _called(node) not in ("path.insert", "path.append"):
        return ""
    parts = [part for part in ast.walk(node) if isinstance(part, ast.Constant)]
    parts.sort(key=lambda part: (part.lineno, part.col_offset))
    return os.path.join("", *_strings(parts))


def _called(node: ast.AST) -> str:
    """Return the last two parts of the name that `node` calls, if it is a call."""

    def name(part: object) -> str:
        return str(getattr(part, "attr", getattr(part, "id", "")))

    if not isinstance(node, ast.Call):
        return ""
    return f"{name(getattr(node.func, 'value', None))}.{name(node.func)}"


def _strings(nodes: Iterable[ast.AST]) -> list[str]:
    constants = (node.value for node in nodes if isinstance(node, ast.Constant))
    return [value for value in constants if isinstance(value, str)]
