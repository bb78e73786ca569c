"""The one place where a file is opened, decompressed and decoded."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

from qrst.formats import code_pages
from qrst.formats.containers import WORKBOOK, container_of
from qrst.formats.size_limits import (
    MAX_ARCS,
    MAX_BYTES,
    MAX_VERTICES,
    max_expanded_bytes,
    max_values,
)
from qrst.model.errors import InputError, TooLargeError

FilePath: TypeAlias = str | os.PathLike[str]

ENCODING_ADVICE = "save the file as UTF-8, or name its encoding, as in --encoding cp1252"

_CHUNK = 2**22
_KEPT_WHILE_MEASURING = 2**25
_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_BYTES_PER_CELL = 16  # at least, in a workbook's XML
_SEPARATORS = b"\n\t,;<[{"  # each stands for a cell or an element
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

    Text is UTF-8 with LF line ends, but for stray bytes, which matter only in a label.
    """

    name: str
    data: bytes = b""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was chosen, as "topic: text"
    ends_in_mid_line: bool = False
    stored_bytes: int = MAX_BYTES  # before decompression
    container: str | None = None  # the kind of a binary file
    delimiter: str | None = None  # where the file's kind settles it
    code_page: str | None = None  # where it was chosen, and not stated
    is_code_page_assumed: bool = False
    asked_labels: Callable[[], Iterable[object]] = tuple  # what the user expects in the file

    def error(
        self, line: int | None, cause: str, kind: type[InputError] = InputError
    ) -> InputError:
        return kind(self._placed(line, cause))

    def warn(self, line: int | None, cause: str) -> None:
        self.warnings.append(self._placed(line, cause))

    def note(self, topic: str, text: str) -> None:
        self.notes.append(f"{topic}: {text}")

    def report_code_page(self) -> None:
        if self.is_code_page_assumed:
            cause = f"not UTF-8, so the code page {self.code_page} was assumed"
            self.warn(None, f"{cause}; --encoding names another")
        elif self.code_page:
            self.note("encoding", f"{self.code_page}, in which {self.name} has the labels given")

    def companion(self, other: "Source") -> "Source":
        """Return `other`, a file read beside this one, with its warnings joined to these."""
        other.warnings, other.notes = self.warnings, self.notes
        other.report_code_page()
        return other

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

    def check_values(self, count: int) -> None:
        if count > (maximum := max_values(self.stored_bytes)):
            cause = f"{count:,} values in {self.stored_bytes:,} bytes are beyond the limit"
            raise self.error(None, f"{cause} of {maximum:,}", TooLargeError)

    def check_expansion(self, size: int) -> None:
        if size > (maximum := max_expanded_bytes(self.stored_bytes)):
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


def load(
    path: FilePath,
    encoding: str | None = None,
    asked_labels: Callable[[], Iterable[object]] = tuple,
) -> Source:
    """Read the file at `path`, whatever its compression, encoding and line ends.

    `asked_labels` is called only where the file leaves a choice, such as that of its code page.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"expected the path of a file, a data frame or a matrix, not {type(path).__name__}"
        )
    source = Source(os.fspath(path), asked_labels=asked_labels)
    stored = _stored(source)
    source.stored_bytes = len(stored)
    source.data = data = _decompressed(source, stored)
    try:
        source.container, unpacked_bytes = container_of(data)
    except InputError as error:
        raise source.error(None, str(error), type(error)) from None
    source.check_expansion(unpacked_bytes)
    if source.container == WORKBOOK:
        source.check_values(unpacked_bytes // _BYTES_PER_CELL)
    if source.container is not None:
        return source
    if len(data) > max_values(len(stored)):
        source.check_values(sum(map(data.count, _SEPARATORS)))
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
            source.check_expansion(size)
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
    if encoding is None and not code_pages.is_utf8(data):
        text, source.code_page, is_settled = code_pages.decoded(data, source.asked_labels())
        source.is_code_page_assumed = not is_settled
        return text.encode()
    if encoding is None or encoding.lower() in ("utf-8", "utf8"):
        return data
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise source.error(None, f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise source.error(line, f"not valid {encoding}: truncated, or another encoding") from None
