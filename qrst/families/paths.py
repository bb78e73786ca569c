"""The `paths` parameter: finding files and naming instances after them."""

import glob
import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from qrst.formats.read import file_stem
from qrst.model.errors import InputError


def find_files(patterns: Iterable[str], base_folder: str | Path) -> dict[str, str]:
    """Return a distinct name for the absolute path of each file that `patterns` match."""
    paths = dict.fromkeys(path for text in patterns for path in _matches(text, base_folder))
    names = {path: file_stem(path) for path in paths}
    # Files with the same stem keep their suffix and, if that is not enough, their folders.
    for parts in range(1, 1 + max(len(Path(path).parts) for path in paths)):
        uses = Counter(names.values())
        for path in paths:
            if uses[names[path]] > 1:
                names[path] = "-".join(Path(path).parts[1:][-parts:])
    return names


def absolute(path: str, base_folder: str | Path) -> str:
    return os.path.abspath(os.path.join(base_folder, os.path.expanduser(path)))


def _matches(pattern: str, base_folder: str | Path) -> list[str]:
    literal = absolute(pattern, base_folder)
    if os.path.isdir(literal):
        raise InputError(f"{pattern!r} is a folder; name its files, as in {pattern}/*.stp")
    if os.path.isfile(literal):
        return [literal]
    found = glob.glob(os.path.expanduser(pattern), root_dir=base_folder, recursive=True)
    if "inputs" not in Path(pattern).parts:
        found = [path for path in found if not _is_copy(path, base_folder)]
    paths = (os.path.abspath(os.path.join(base_folder, path)) for path in found)
    if files := sorted(filter(os.path.isfile, paths)):
        return files
    raise InputError(f"no file matches {pattern!r} (looked for {literal})")


def _is_copy(path: str, base_folder: str | Path) -> bool:
    """Whether `path` leads into the inputs/ of a results folder, where a sweep keeps copies."""
    folders = (Path(base_folder, up) for up in Path(path).parents if up.name == "inputs")
    marks = ("store/sweep.lock", "store/config.yaml")
    return any((folder.parent / mark).exists() for folder in folders for mark in marks)
