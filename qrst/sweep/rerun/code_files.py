"""Finds the files that a user's script needs, without running it.

Each comes with its place, the path at which the script's copy will look for it.
"""

import os
import re
import site
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import all_suffixes
from pathlib import Path

Found = Iterator[tuple[Path, Path]]
_SCRIPTS = {".py", ".sh", ".jl", ".r", ".pl", ".rb", ".js", ".lua"}
_SYSTEM = ("/bin", "/etc", "/lib", "/nix", "/proc", "/sbin", "/sys", "/usr/bin", "/usr/lib")
_QUOTED, _WORD = re.compile(r"""(?=["']([^"'\n]{1,200})["'])"""), re.compile(r"[\w.][\w./+-]*")


def is_installed(path: Path) -> bool:
    """Whether `path` belongs to the system or to a Python environment, where a copy is no use."""
    places = [*_SYSTEM, *site.getsitepackages(), site.getusersitepackages()]
    places += [os.path.join(prefix, "bin") for prefix in (sys.prefix, sys.base_prefix)]
    in_environment = os.path.isfile(path.parent.parent / "pyvenv.cfg") and path.parent.name == "bin"
    return in_environment or any(map(path.is_relative_to, places))


def used_files(source: Path, place: Path, folder: Path) -> Found:
    """Yield the files, beside it or in `folder`, that the script `source` names."""
    if (code := _script(source)) is None:
        return
    text = os.fsdecode(code)
    names = _QUOTED.findall(text) + ([] if source.suffix == ".py" else _WORD.findall(text))
    for name in dict.fromkeys(name for name in names if not os.path.isabs(name)):
        for start, where in ((source.parent, place.parent), (folder, Path())):
            if os.path.isfile(start / name) and not is_installed(start / name):
                yield start / name, where / name


def module_files(module: str, folder: Path) -> Found:
    """Yield the files that importing `module` runs, unless they are installed."""
    if module.partition(".")[0] in {"qrst", *sys.stdlib_module_names}:
        return
    for start in (folder, *(Path(entry) for entry in sys.path if os.path.isabs(entry))):
        if not is_installed(start) and (found := list(_module_in(module, start))):
            yield from found
            return


def _script(path: Path) -> bytes | None:
    with suppress(OSError), path.open("rb") as file:
        start = file.read(2)
        if start == b"#!" or path.suffix.lower() in _SCRIPTS:
            return start + file.read()
    return None


def _module_in(module: str, start: Path) -> Found:
    stem = Path()
    for part in module.split("."):
        stem /= part
        for name in (f"{stem}/__init__.py", *(f"{stem}{suffix}" for suffix in all_suffixes())):
            if os.path.isfile(start / name):
                yield start / name, Path(name)
