"""Reads CSV, TSV and whitespace tables: by PyArrow where all rows are alike, else row by row."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice

import pyarrow as pa
import pyarrow.csv

from qrst.formats.parsed_file import ReadOptions
from qrst.formats.source import Source, excerpt
from qrst.formats.tables.header_search import COMMENT_MARKS, SPACE, Layout, split
from qrst.formats.tables.table import Column, Table
from qrst.formats.tables.table_layout import find_layout

_BATCH = 2**16


def text_table(source: Source, options: ReadOptions, wanted: Sequence[str] = ()) -> Table:
    """Read `source` as a table. `wanted` are the column names that the user gave."""
    if options.decimal not in (None, ".", ","):
        raise source.error(None, f"the decimal mark is '.' or ',', not {options.decimal!r}")
    layout = find_layout(source, options, wanted)
    rows = _Rows(source, layout)
    columns = rows.regular_columns() or rows.careful_columns()
    while len(columns) > 2 and not layout.header and _is_blank(columns[-1]):
        columns.pop()
    return Table(
        source,
        layout.header,
        len(columns),
        len(columns[0]),
        columns.__getitem__,
        rows.line_of,
        layout.delimiter,
        options.decimal,
    )


def _is_blank(column: Column) -> bool:
    return not any(cell.as_py().strip() for cell in column)


class _Rows:
    """The rows below the header. Cleaning keeps every line end, so line numbers stay right."""

    def __init__(self, source: Source, layout: Layout) -> None:
        self.source, self.layout = source, layout
        self.first_line = source.line_at(layout.start)
        self.text = b"\n" + source.data[layout.start :]
        self.quoted = b'"' in self.text
        if layout.delimiter == SPACE:
            self._squeeze_spaces()
        self._blank_comments()
        filler = re.escape(layout.delimiter.encode()) + rb" \t"
        self.text = re.sub(rb'\n(?:[%b]|"")++(?=\n)' % filler, b"\n", self.text)

    def regular_columns(self) -> list[Column] | None:
        if self.quoted and not self._quotes_are_plain():
            return None
        names = [str(position) for position in range(self.layout.width)]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(self.text),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**22),
                pyarrow.csv.ParseOptions(delimiter=self.layout.delimiter),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.binary())),
            )
        except pa.ArrowInvalid:
            return None
        return list(table.columns)

    def careful_columns(self) -> list[Column]:
        chunks: list[list[Column]] = [[] for _ in range(self.layout.width)]
        rows = (self._fitted(line, row) for line, row in self._numbered())
        while batch := list(islice(rows, _BATCH)):
            for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=True):
                chunk.append(pa.array([cell.encode("latin-1") for cell in cells], pa.binary()))
        return [pa.chunked_array(chunk, pa.binary()) for chunk in chunks]

    def line_of(self, row: int) -> int:
        return next(islice(self._numbered(), row, None), (self.source.last_line,))[0]

    def _numbered(self) -> Iterator[tuple[int, list[str]]]:
        lines = io.TextIOWrapper(
            io.BytesIO(self.text), "latin-1", newline="\n"
        )  # bytes as they are
        reader = csv.reader(lines, delimiter=self.layout.delimiter, skipinitialspace=True)
        line = self.first_line - 1
        try:
            for row in reader:
                following = self.first_line - 1 + reader.line_num
                if following > self.source.last_line and row and row[-1].endswith("\n"):
                    raise self.source.error(
                        line, "a quote is never closed, or the file is truncated"
                    )
                if row:
                    yield line, row
                line = following
        except csv.Error:
            raise self.source.error(line, "a quote is never closed, or a cell is huge") from None

    def _fitted(self, line: int, row: list[str]) -> list[str]:
        """Allow for empty cells that are missing from, or added to, the end of a row."""
        width, source = self.layout.width, self.source
        if len(row) == width:
            return row
        if len(row) > width and not "".join(row[width:]).strip():
            return row[:width]
        cut = len(row) < width and line == source.last_line and source.ends_in_mid_line
        if len(row) < width and self.layout.header and self.layout.delimiter != SPACE and not cut:
            return row + [""] * (width - len(row))
        text = excerpt(self.layout.delimiter.join(row).encode("latin-1"))
        cause = f"{text} has {len(row)} fields, but the table has {width} columns"
        if cut:
            cause += "; the file is truncated"
        elif len(row) > width:
            cause += f"; put quotes around a value that contains {self.layout.delimiter!r}"
        raise source.error(line, cause)

    def _quotes_are_plain(self) -> bool:
        """Whether each quote belongs to a whole cell in quotes, on one line."""
        edge = re.escape(self.layout.delimiter.encode()) + rb"\n"
        cell = rb'"(?<=[%b]")(?:[^"\n]++|"")*+"(?=[%b])' % (edge, edge)
        return re.fullmatch(rb'(?:[^"]++|%b)*+' % cell, self.text) is not None

    def _squeeze_spaces(self) -> None:
        text = self.text.replace(b"\t", b" ")
        if self.quoted:
            text = re.sub(rb'("[^"\n]*")| ( )*', lambda match: match[1] or b" ", text)
        while not self.quoted and b"  " in text:
            text = text.replace(b"  ", b" ")
        self.text = text.replace(b"\n ", b"\n").replace(b" \n", b"\n")
        if b" # " in self.text and not self.quoted:
            self.text = re.sub(rb" # .*", b"", self.text)

    def _blank_comments(self) -> None:
        # A search for one byte is much faster than one for two.
        marks = [mark.encode() for mark in COMMENT_MARKS if ord(mark[0]) in self.text]
        if not marks:
            return
        any_mark, edge = b"|".join(marks), re.escape(self.layout.delimiter.encode())
        used_in_labels = re.search(rb"%b(?:%b)\w" % (edge, any_mark), self.text) is not None

        def blanked(match: re.Match[bytes]) -> bytes:
            text = match[0].decode(errors="replace").strip()
            cells = split(text, self.layout.delimiter)
            if len(cells) != self.layout.width or not re.match(r"(//|.)\w", cells[0]):
                return b"\n"
            if used_in_labels:
                return match[0]
            line = self.first_line + self.text.count(b"\n", 0, match.start())
            advice = "put a label in quotes, or a space after a comment's mark"
            raise self.source.error(line, f"{excerpt(text)} may be a row or a comment; {advice}")

        self.text = re.sub(rb"\n[ \t]*(?:%b).*" % any_mark, blanked, self.text)
