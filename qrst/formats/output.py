"""Atomic writes: a file is replaced whole or not at all."""

import contextlib
import gzip
import os
from pathlib import Path

from qrst.formats.source import FilePath
from qrst.model.errors import InputError
from qrst.model.networkx_graphs import plain_number


def number_text(value: float) -> str:
    """Return the shortest text that reads back as `value`."""
    return repr(plain_number(value))


def write_text(path: FilePath, text: str) -> None:
    data = text.encode(errors="backslashreplace")
    write_bytes(path, gzip.compress(data, 6, mtime=0) if Path(path).suffix == ".gz" else data)


def write_bytes(path: FilePath, data: bytes) -> None:
    """Write `data`; if that fails, what was at `path` is still there."""
    target = Path(os.path.realpath(path))
    partial = target.parent / f".qrst-{os.getpid()}-{id(data)}.partial"
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device
            Path(path).write_bytes(data)
        else:
            partial.write_bytes(data)
            partial.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
