"""An append-only map from keys to records that survives a crash at any moment.

A record is one line: checksum, key, head and body, between tabs. The head is short and kept in
memory; the body is read on demand. A torn or damaged line fails its checksum and is skipped.
Each writer appends to a file of its own, a segment, so no lock is needed. Of records with one key,
the last counts.
"""

import os
import re
import secrets
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from qrst.model.errors import InputError
from qrst.sweep.jobs import Entry
from qrst.sweep.parameters import STORAGE

STORE_VERSION = 1
_SEGMENT = re.compile(r"(\d+)-\w+\.v(\d+)")


class Journal:
    """The records that were in `folder` when this was opened, and those appended through it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._locations: dict[str, tuple[bytes, Path, int, int]] = {}  # head, file, offset, length
        self._heads: dict[bytes, bytes] = {}  # interned, since most heads are equal
        self._readers: dict[Path, int] = {}
        self._writer: tuple[int, Path] | None = None
        self._unsynced = False
        self._segments = _segments(folder)
        for _, path in self._segments:
            self._scan(path)

    def __contains__(self, key: str) -> bool:
        return key in self._locations

    def __iter__(self) -> Iterator[str]:
        return iter(self._locations)

    def __len__(self) -> int:
        return len(self._locations)

    def head(self, key: str) -> bytes | None:
        place = self._locations.get(key)
        return None if place is None else place[0]

    def body(self, key: str) -> bytes:
        _, path, offset, length = self._locations[key]
        if path not in self._readers:
            if len(self._readers) == STORAGE.max_open_segments:
                os.close(self._readers.popitem()[1])
            self._readers[path] = os.open(path, os.O_RDONLY)
        return os.pread(self._readers[path], length, offset)

    def append(self, entries: Iterable[Entry]) -> None:
        """Write `entries`. They then survive a crash of this process, and after `sync` a reboot."""
        descriptor, path = self._writer or self._start_segment()
        self._unsynced = True
        for key, head, body in entries:
            content = b"\t".join((key.encode(), head, body))
            # The first line break ends whatever a failed write left behind.
            unwritten = memoryview(b"\n%08x\t%b\n" % (zlib.crc32(content), content))
            while unwritten:
                unwritten = unwritten[os.write(descriptor, unwritten) :]
            self._index(key, head, path, os.lseek(descriptor, 0, os.SEEK_CUR), len(body))

    def sync(self) -> None:
        if self._unsynced and self._writer is not None:
            self._unsynced = False
            os.fsync(self._writer[0])

    def close(self) -> None:
        try:
            self.sync()
        finally:
            for descriptor in (*self._readers.values(), *(self._writer or ())[:1]):
                os.close(descriptor)
            self._readers, self._writer = {}, None

    def _scan(self, path: Path) -> None:
        end = 0
        with path.open("rb") as file:
            for line in file:
                end += len(line)
                if line[8:9] == b"\t" and line[:8] == b"%08x" % zlib.crc32(memoryview(line)[9:-1]):
                    _, key, head, body = line.split(b"\t", 3)
                    self._index(key.decode(), head, path, end, len(body) - 1)

    def _index(self, key: str, head: bytes, path: Path, line_end: int, length: int) -> None:
        self._locations[key] = (
            self._heads.setdefault(head, head),
            path,
            line_end - 1 - length,
            length,
        )

    def _start_segment(self) -> tuple[int, Path]:
        self._folder.mkdir(parents=True, exist_ok=True)
        number = max((number for number, _ in self._segments), default=0) + 1
        path = self._folder / f"{number:06}-{secrets.token_hex(4)}.v{STORE_VERSION}"
        self._writer = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666), path
        for folder in (self._folder, self._folder.parent):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            except OSError:  # some network file systems cannot
                pass
            finally:
                os.close(descriptor)
        return self._writer


def _segments(folder: Path) -> list[tuple[int, Path]]:
    found = []
    for path in folder.iterdir() if folder.is_dir() else ():
        if match := _SEGMENT.fullmatch(path.name):
            if int(match[2]) > STORE_VERSION:
                raise InputError(
                    f"{path}: the store's format is version {match[2]}, and this qrst reads up to "
                    f"{STORE_VERSION}; upgrade qrst"
                )
            found.append((int(match[1]), path))
    return sorted(found)
