"""Finds the files that a config names, and rewrites it to name their copies.

A relative path stays as it is, since the copies keep their places around the config's `folder`.
"""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from qrst.families.paths import absolute, find_files
from qrst.formats.containers import with_sidecars
from qrst.sweep.config.settings import Config
from qrst.sweep.rerun.code_files import is_installed, module_files, used_files
from qrst.sweep.storage.rows import digest
from qrst.sweep.user_code import code_files

_MAX_UNNAMED_BYTES = 2**26  # of a folder, or of a file that only a solver's code names
_SECRETS = (".key", ".pem", ".lic")  # a results folder gets published
_FLAG = re.compile(r"(-[\w-]+=)?(.*)", re.DOTALL)


class PortableConfig:
    """The config's `content` for the folder above `inputs`, and the `files` to copy to `inputs`."""

    def __init__(self, config: Config, inputs: Path) -> None:
        self.files: dict[str, Path] = {}
        self.left_out: set[str] = set()
        self.content = content = config.model_dump()
        self._folder, self._inputs = Path(config.folder), inputs
        self._code_folders = {self._folder: Path()}  # and the places of their copies
        content["solvers"] = [solver.model_dump(exclude_none=True) for solver in config.solvers]
        depth = max(map(_steps_up, _texts([content["families"], content["solvers"]])))
        self._base = Path(*self._folder.parts[1:][-depth:] if depth else ())
        for family in content["families"]:
            if family.keys() & {"path", "paths"}:
                family |= {key: self._family_value(key, value) for key, value in family.items()}
        for solver in content["solvers"]:
            self._rewrite_solver(solver)
        for key, file in config.cluster.tls or ():
            content["cluster"]["tls"][key] = file if file[0] == "~" else self._original(file)
        content["folder"] = str(inputs.name / self._base)
        self.folder = inputs / self._base

    def _family_value(self, key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [self._family_value(key, item) for item in value]
        if not isinstance(value, str):
            return value
        if key in ("path", "paths"):
            files = list(find_files([value], self._folder))
        elif os.path.isfile(file := absolute(value, self._folder)):
            files = [file]
        else:
            return value
        text = os.path.expanduser(value)
        start = Path(
            os.path.commonpath([*map(os.path.dirname, files), absolute(text, self._folder)])
        )
        place = self._place(start, os.path.isabs(text))
        for path in files:
            for part in map(Path, with_sidecars(path)):
                self._add(part, place / part.relative_to(start))
        return str(place / os.path.relpath(text, start)) if os.path.isabs(text) else value

    def _rewrite_solver(self, solver: dict[str, Any]) -> None:
        if "command" in solver:
            program, *arguments = solver["command"]
            for flag, module in pairwise(arguments):
                if flag == "-m":  # python -m
                    self._add_module(f"{module}.__main__")
            solver["command"] = [self._program(program), *map(self._argument, arguments)]
        if "function" in solver:
            module, _, name = solver["function"].rpartition(":")
            if module.endswith(".py"):
                solver["function"] = f"{self._argument(module)}:{name}"
            else:
                self._add_module(module)
            solver["options"] = self._option(solver["options"])

    def _program(self, text: str) -> str:
        path = Path(os.path.abspath(self._folder / text))
        if os.sep in text and not is_installed(path):
            return os.path.join(os.curdir, self._argument(text).removeprefix("./"))
        if path == Path(sys.executable) and shutil.which(path.name) == sys.executable:
            return path.name  # requirements.txt makes one like it
        self.left_out.add(path.name)
        return text if os.sep not in text or os.path.isabs(text) else self._original(text)

    def _option(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self._option(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(self._option, value))
        return self._argument(value) if isinstance(value, str) else value

    def _argument(self, argument: str) -> str:
        """Copy the file or folder that `argument` may name, also after `--flag=`."""
        flag, text = _split_flag(argument)
        path = Path(os.path.abspath(self._folder / text))
        if path != self._folder and (path in self._folder.parents or is_installed(path)):
            return argument
        if not os.path.isabs(text):
            place = Path(text)
        elif os.path.isfile(path) or path.is_relative_to(self._folder):
            place = self._place(path.parent, True) / path.name if path != self._folder else Path()
        else:
            return argument
        if path.suffix in _SECRETS or not self._add_argument(path, place):
            self.left_out.add(path.name)
            return flag + self._original(text)
        return flag + str(place) if os.path.isabs(text) else argument

    def _add_argument(self, path: Path, place: Path) -> bool:
        """Return whether all that `path` holds is copied."""
        if os.path.isfile(path):
            self._add_with_imports(path, place)
        elif os.path.isdir(path) and path != self._folder:
            if self._inputs.is_relative_to(path) or (files := _small_folder(path)) is None:
                return False
            for file in files:
                self._add(file, place / file.relative_to(path))
        return True

    def _add_module(self, module: str) -> None:
        for source, place in module_files(module, self._folder):
            self._add_with_imports(source, place)

    def _add_with_imports(self, source: Path, place: Path) -> None:
        """Modules that Python finds by this machine's settings are put beside `source`."""
        self._add_code(source, place)
        beside = {Path(entry): place.parent for entry in sys.path if os.path.isabs(entry)}
        for file in map(Path, code_files([source], self._folder)):
            if not is_installed(file) and not _is_private(file):
                roots = beside | self._code_folders
                package_root = next(up for up in file.parents if not (up / "__init__.py").exists())
                root = next((up for up in file.parents if up in roots), package_root)
                self._add_code(file, roots.get(root, place.parent) / file.relative_to(root))

    def _add_code(self, source: Path, place: Path) -> None:
        """Copy `source`, and the files that its text names."""
        if self._add(source, place):
            self._code_folders.setdefault(Path(os.path.abspath(source.parent)), place.parent)
            for used, where in used_files(source, place, self._folder):
                if _is_private(used) or used.stat().st_size > _MAX_UNNAMED_BYTES:
                    self.left_out.add(used.name)
                else:
                    self._add_code(used, where)

    def _add(self, source: Path, place: Path) -> bool:
        """Note a copy at `place`, relative to the new `folder`. Return whether it is a new one."""
        name = os.path.normpath(self._base / place)
        if _steps_up(name):
            self.left_out.add(source.name)
            return False
        is_new = name not in self.files
        self.files[name] = source
        return is_new

    def _place(self, folder: Path, is_absolute: bool) -> Path:
        """Return where the copy of `folder` lies, relative to the new `folder`."""
        if not is_absolute or folder.is_relative_to(self._folder):
            return Path(os.path.relpath(folder, self._folder))
        return Path("elsewhere", digest(str(folder))[:8], folder.name)

    def _original(self, text: str) -> str:
        """Return a path to what is not copied, which holds until the results folder is moved."""
        return os.path.relpath(self._folder / text, self._inputs / self._base)


def _split_flag(argument: str) -> tuple[str, str]:
    flag, text = _FLAG.findall(argument)[0]
    return flag, text


def _steps_up(text: str) -> int:
    return Path(os.path.normpath(_split_flag(text)[1])).parts.count(os.pardir)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _is_private(path: Path) -> bool:
    return path.name.startswith(".") or path.suffix in _SECRETS


def _small_folder(folder: Path) -> list[Path] | None:
    """Return the files in `folder`, unless they are too large to copy."""
    files, size = [], 0
    for path in folder.rglob("*"):
        if path.is_file() and not any(map(_is_private, map(Path, path.relative_to(folder).parts))):
            files.append(path)
            if (size := size + path.stat().st_size) > _MAX_UNNAMED_BYTES:
                return None
    return files
