"""The folder that holds one game graph. docs/algorithms/game-graph.md describes its files."""

import fcntl
import json
import os
import shutil
import socket
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from qrst.model.errors import InputError
from qrst.model.limits import Limits

FORMAT_VERSION = 1
MANIFEST = "game-graph.json"
_SCRATCH_PREFIX = "qrst-game-graph-"
_MARKER_PREFIX = ".running-"
_UNLOCKED_SECONDS = 60  # a newer marker may not be locked yet
_UNKNOWN_HOST_SECONDS = 30 * 86400  # version 0.1 named no host, and no run lasts this long


@dataclass(frozen=True)
class GraphFolder:
    """Tasks go on only while `marker` exists; Dask has no other way to stop a running task."""

    path: Path
    marker: Path
    kept: bool

    @contextmanager
    def new_file(self, name: str) -> Iterator[Path]:
        """Give a path to write to, which becomes `name` at once and in whole."""
        partial = self.path / f".partial-{uuid.uuid4().hex}"
        try:
            yield partial
            partial.replace(self.path / name)
        finally:
            partial.unlink(missing_ok=True)

    def write_manifest(self, **facts: Any) -> None:
        with self.new_file(MANIFEST) as path:
            path.write_text(json.dumps({"version": FORMAT_VERSION, **facts}, indent=1) + "\n")


class Cancelled(Exception):
    """Ends a task whose caller has stopped, or whose worker cannot see the folder."""


class TaskLimits(Limits):
    """The limits inside a Dask task: it stops once its caller has removed the marker."""

    def __init__(self, folder: GraphFolder) -> None:
        super().__init__()
        self._marker = folder.marker

    def check(self) -> None:
        if not self._marker.exists():
            raise Cancelled

    def reserve(self, size: float) -> None:
        """Do nothing: memory was checked against the estimate before any task began."""


def free_bytes(path: Path) -> int:
    """Return the free space where `path` is or would be made."""
    return shutil.disk_usage(next(filter(Path.exists, (path, *path.parents)))).free


def check_keepable(path: Path, digest: str) -> None:
    """Raise `InputError` unless `path` is new, empty, or holds this same game graph."""
    if path.exists() and not path.is_dir():
        raise InputError(f"cannot keep the game graph in {path}: it is a file")
    if not path.exists() or all(name.startswith(".") for name in os.listdir(path)):
        return
    try:
        manifest = json.loads((path / MANIFEST).read_text())
        newer, same = manifest["version"] > FORMAT_VERSION, manifest.get("digest") == digest
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"cannot keep the game graph in {path}: it holds other files") from None
    if newer:
        raise InputError(
            f"{path} holds a game graph of format version {manifest['version']}, "
            f"and this qrst knows only version {FORMAT_VERSION}"
        )
    if not same:
        raise InputError(
            f"{path} holds the game graph of another instance; "
            "name an empty folder, or put {digest} in the name to get one for each instance"
        )


@contextmanager
def graph_folder(location: Path, kept: bool) -> Iterator[GraphFolder]:
    """Give the folder `location` if it is to be `kept`, or else a temporary one inside it."""
    try:
        location.mkdir(parents=True, exist_ok=True)
        path = location if kept else Path(tempfile.mkdtemp(prefix=_SCRATCH_PREFIX, dir=location))
        marker = path / f"{_MARKER_PREFIX}{uuid.uuid4().hex}{_host_suffix()}"
        lock = marker.open("w")
    except OSError as error:
        raise InputError(f"cannot write the game graph to {location}: {error.strerror}") from None
    with lock:
        with suppress(OSError):  # some shared disks have no locks, and then orphans stay
            fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            if not kept:
                _remove_orphans(location)
            yield GraphFolder(path, marker, kept)
        finally:
            marker.unlink(missing_ok=True)
            if not kept:
                _remove(path)
            elif not any(path.glob(f"{_MARKER_PREFIX}*")):
                for partial in path.glob(".partial-*"):  # a killed worker's
                    partial.unlink(missing_ok=True)


def _remove_orphans(location: Path) -> None:
    """Remove the temporary folders of runs that were killed: nobody locks their marker.

    On some shared disks one host cannot see another's locks, so each removes only its own.
    """
    for marker in location.glob(f"{_SCRATCH_PREFIX}*/{_MARKER_PREFIX}*"):
        names_host = "@" in marker.name
        if names_host and not marker.name.endswith(_host_suffix()):
            continue
        min_age = _UNLOCKED_SECONDS if names_host else _UNKNOWN_HOST_SECONDS
        with suppress(OSError), marker.open("r+") as lock:
            if time.time() - marker.stat().st_mtime > min_age:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                _remove(marker.parent)


def _host_suffix() -> str:
    return f"@{quote(socket.gethostname(), safe='')}"


def _remove(path: Path) -> None:
    # Under another name, tasks that are still running can add nothing to it.
    with suppress(OSError):
        path = path.rename(path.with_name(f"{path.name}-ended"))
    shutil.rmtree(path, ignore_errors=True)
