"""Checksums of the store and the tables as a sweep left them, so that later damage is noticed."""

import json
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from qrst.sweep.storage.folder import ResultsFolder, write_whole


def store_checksums(folder: ResultsFolder) -> dict[str, int | None]:
    return _checksums(folder.store.glob("*/*.v*"), folder)


def solved_marker(folder: ResultsFolder) -> dict[str, Any]:
    """Return what the last finished sweep noted, or nothing."""
    return _read(folder.solved)


def is_store_as_solved(folder: ResultsFolder) -> bool:
    return solved_marker(folder).get("store") == store_checksums(folder)


def seal_tables(folder: ResultsFolder, files: Iterable[Path]) -> None:
    write_whole(folder.table_checksums, json.dumps(_checksums(files, folder)))


def damaged_tables(folder: ResultsFolder) -> list[str]:
    """Return the tables and kept proofs that are missing, or not as they were written."""
    sealed = _read(folder.table_checksums)
    return [name for name, checksum in sealed.items() if _checksum(folder.path / name) != checksum]


def _checksums(paths: Iterable[Path], folder: ResultsFolder) -> dict[str, int | None]:
    return {str(path.relative_to(folder.path)): _checksum(path) for path in paths}


def _checksum(path: Path) -> int | None:
    with suppress(OSError), path.open("rb") as file:
        checksum = 0
        while chunk := file.read(2**20):
            checksum = zlib.crc32(chunk, checksum)
        return checksum
    return None


def _read(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_bytes()))
    return {}
