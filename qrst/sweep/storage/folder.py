"""The layout of a results folder, its locks, and atomic writes."""

import errno
import fcntl
import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from qrst.model.errors import InputError

_LOCK_WAIT_SECONDS = 3  # for a killed sweep to end, or for `qrst status` to release it


class ResultsFolder(NamedTuple):
    """The folder `results/NAME` of one sweep."""

    path: Path

    @classmethod
    def of(cls, name: str, directory: str | Path = ".") -> "ResultsFolder":
        return cls(Path(directory, "results", name))

    @property
    def store(self) -> Path:
        return self.path / "store"

    @property
    def logs(self) -> Path:
        return self.path / "logs"

    @property
    def solved(self) -> Path:
        """A marker that every run of the plan is in the store."""
        return self.store / "solved.json"

    @property
    def table_checksums(self) -> Path:
        return self.store / "tables.json"

    @property
    def proofs(self) -> Path:
        return self.path / "proofs"

    def plan(self, fingerprint: str) -> Path:
        return self.store / f"plan-{fingerprint}.jsonl"

    def plans(self) -> list[Path]:
        return sorted(self.store.glob("plan-*.jsonl"))

    def lock(self) -> int:
        """Claim the folder until the returned descriptor is closed, or this process ends."""
        self.store.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(self.store / "sweep.lock", os.O_RDWR | os.O_CREAT, 0o666)
        deadline = time.monotonic() + _LOCK_WAIT_SECONDS
        while not _try_lock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB):
            if time.monotonic() > deadline:
                os.close(descriptor)
                raise InputError(
                    f"another sweep is running in {self.path} ({self.holder()}); wait for it, or "
                    "give this one another name"
                )
            time.sleep(0.05)
        with suppress(OSError):  # a full disk is reported by the first write that matters
            os.ftruncate(descriptor, 0)
            os.write(descriptor, f"process {os.getpid()} on {socket.gethostname()}".encode())
        return descriptor

    def holder(self) -> str | None:
        """Describe the sweep that is running here, if one is."""
        with suppress(FileNotFoundError), (self.store / "sweep.lock").open() as file:
            if not _try_lock(file.fileno(), fcntl.LOCK_SH | fcntl.LOCK_NB):
                return file.read() or "just started"
        return None

    @contextmanager
    def writing_tables(self) -> Iterator[None]:
        """Lock the tables, so that `qrst status --write` cannot replace newer tables with older."""
        with (self.store / "tables.lock").open("a") as file:
            _try_lock(file.fileno(), fcntl.LOCK_EX)
            yield


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path to write to, which replaces `path` atomically unless an error occurs."""
    for stale in path.parent.glob(f".{path.name}.*.part"):
        stale.unlink(missing_ok=True)
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_whole(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _try_lock(descriptor: int, mode: int) -> bool:
    try:
        fcntl.flock(descriptor, mode)
    except OSError as error:
        # Some cluster file systems have no locks. The store is safe without them.
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True
