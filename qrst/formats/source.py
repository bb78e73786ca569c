"""The one place where a file is opened, decompressed and decoded."""

import bz2
import codecs
import gzip
import io
import logging
import lzma
import os
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

from qrst.formats.size_limits import MAX_ARCS, MAX_BYTES, MAX_VERTICES, max_expanded_bytes
from qrst.model.errors import InputError, TooLargeError

FilePath: TypeAlias = str | os.PathLike[str]

PARQUET_MARK = rb"\APAR1[\0-\x08\x0e-\x1f]"
ENCODING_ADVICE = "save the file as UTF-8, or name its encoding, as in --encoding cp1252"

_CHUNK = 2**22
_KEPT_WHILE_MEASURING = 2**25
_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ARCHIVES = {
    rb"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip",
    rb"(?s).{257}ustar[\0 ]": "a tar archive; unpack it",
}
_MARKED_ENCODINGS = {  # UTF-32 first: its mark begins with that of UTF-16
    rb"\xff\xfe\0\0|\0\0\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"\xef\xbb\xbf": "utf-8",
    rb"(?:[\t-~]\0){4}": "utf-16-le",
    rb"(?:\0[\t-~]){4}": "utf-16-be",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


@dataclass
class Source:
    """A file's content, and the errors and warnings that name it.

    Text is UTF-8 with LF line ends. Bytes of an unnamed code page are left as they are, since they
    matter only in a label.
    """

    name: str
    data: bytes = b""
    warnings: list[str] = field(default_factory=list)
    ends_in_mid_line: bool = False

    def error(
        self, line: int | None, cause: str, kind: type[InputError] = InputError
    ) -> InputError:
        return kind(self._placed(line, cause))

    def warn(self, line: int | None, cause: str) -> None:
        self.warnings.append(self._placed(line, cause))

    def log_warnings(self) -> None:
        """Called once reading has succeeded, so that an error stays a single line."""
        for warning in self.warnings:
            logging.getLogger("qrst").warning("qrst: warning: %s", warning)

    @property
    def is_parquet(self) -> bool:
        return re.match(PARQUET_MARK, self.data) is not None

    def line_at(self, offset: int) -> int:
        return self.data.count(b"\n", 0, offset) + 1

    @cached_property
    def last_line(self) -> int:
        return self.data.count(b"\n")

    def text(self) -> str:
        try:
            return self.data.decode()
        except UnicodeDecodeError as error:
            raise self.error(self.line_at(error.start), f"not UTF-8; {ENCODING_ADVICE}") from None

    def check_size(self, line: int | None, vertices: int = 0, arcs: int = 0) -> None:
        for count, maximum, what in (
            (vertices, MAX_VERTICES, "vertices"),
            (arcs, MAX_ARCS, "arcs"),
        ):
            if count > maximum:
                cause = f"{count:,} {what} are beyond the limit of {maximum:,}"
                raise self.error(line, cause, TooLargeError)

    def check_expansion(self, size: int, maximum: int) -> None:
        if size > maximum:
            cause = f"its decompressed size is beyond the limit of {maximum:,} bytes"
            raise self.error(None, cause, TooLargeError)

    def check_arc_count(self, line: int | None, announced: int, listed: int) -> None:
        """For formats without an end mark, where only the count can reveal a truncation."""
        cause = f"{announced} arcs are announced, but {listed} are listed"
        if listed < announced:
            raise self.error(self.last_line, f"{cause}: the file is truncated")
        if listed > announced:
            self.warn(line, cause)

    def _placed(self, line: int | None, cause: str) -> str:
        return f"{self.name}: {cause}" if line is None else f"{self.name}, line {line}: {cause}"


def load(path: FilePath, encoding: str | None = None) -> Source:
    """Read the file at `path`, whatever its compression, encoding and line ends."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    source = Source(os.fspath(path))
    data = _decompressed(source, _stored(source))
    source.data = data
    if source.is_parquet:
        return source
    for mark, what in _ARCHIVES.items():
        if re.match(mark, data):
            raise source.error(None, f"this is {what}")
    return with_text(source, _utf8(source, data, encoding))


def with_text(source: Source, data: bytes) -> Source:
    """Set the content of `source`, normalising line ends and removing BOMs and code fences."""
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data.isascii():
        data = data.replace("\N{NO-BREAK SPACE}".encode(), b" ")
    if data.startswith(b"```"):
        data = re.sub(rb"(?m)^```.*", b"", data)
    source.ends_in_mid_line = not data.endswith(b"\n")
    source.data = data + b"\n" if source.ends_in_mid_line else data
    if (offset := data.find(b"\0")) >= 0:
        raise source.error(source.line_at(offset), "a NUL byte: this is binary data, or damaged")
    return source


def excerpt(text: bytes | str) -> str:
    """Quote a piece of a file for a message."""
    decoded = text if isinstance(text, str) else text[:400].decode(errors="replace")
    return repr(decoded if len(decoded) <= 60 else decoded[:57] + "...")


def _stored(source: Source) -> bytes:
    too_large = source.error(None, f"larger than the limit of {MAX_BYTES:,} bytes", TooLargeError)
    try:
        with open(source.name, "rb") as file:
            if (size := os.fstat(file.fileno()).st_size) > MAX_BYTES:
                raise too_large
            if size:
                return file.read()
            piped = io.BytesIO()
            while piped.write(file.read(_CHUNK)):
                if piped.tell() > MAX_BYTES:
                    raise too_large
            return piped.getvalue()
    except (OSError, UnicodeError) as error:
        raise source.error(None, getattr(error, "strerror", None) or str(error)) from None


def _decompressed(source: Source, stored: bytes) -> bytes:
    opener = next((opener for mark, opener in _COMPRESSED.items() if re.match(mark, stored)), None)
    if opener is None:
        return stored
    maximum = max_expanded_bytes(len(stored))
    try:
        with opener(io.BytesIO(stored)) as file:
            start: bytes = file.read(_KEPT_WHILE_MEASURING)
            size = len(start)
            while size <= maximum and (chunk := file.read(_CHUNK)):  # measured, not kept
                size += len(chunk)
            source.check_expansion(size, maximum)
            if size == len(start):
                return start
            file.seek(0)
            return bytes(file.read(size))
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise source.error(None, f"the compressed file is truncated or damaged ({error})") from None


def _utf8(source: Source, data: bytes, encoding: str | None) -> bytes:
    marked = next((name for mark, name in _MARKED_ENCODINGS.items() if re.match(mark, data)), None)
    declared = _XML_ENCODING.match(data)
    encoding = marked or encoding or (declared[1].decode() if declared else None)
    if encoding is None or encoding.lower() in ("utf-8", "utf8"):
        return data
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise source.error(None, f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise source.error(line, f"not valid {encoding}: truncated, or another encoding") from None
