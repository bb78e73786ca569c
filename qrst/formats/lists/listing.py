"""A file of labels as rows of cells: a plain list, or a table with further columns."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from qrst.formats import containers
from qrst.formats.cells import is_number
from qrst.formats.column_names import axis_positions, end_positions, plain
from qrst.formats.geo.snapping import Place
from qrst.formats.source import Source
from qrst.formats.tables.header_search import SPACE, split

Knows = Callable[[str], bool]  # whether a text is a vertex's label

_NAMES = (
    "node|vertex|vertice|root|terminal|source|target|from|to|gene|protein|symbol|bus|station|stop"
    "|junction|osmid|label|name|customer|client|site"
)
LABEL_HEADING = re.compile(rf"(?:{_NAMES})s?(?:(?:{_NAMES}|id|no|nr)s?)*")
_HEADING = re.compile(rf"(?:(?:{_NAMES}|id)s?)+")
_MAX_TITLE_LINES = 10


@dataclass
class Listing:
    source: Source
    header: list[str] | None
    rows: list[list[str]]
    lines: list[int | None]
    texts: list[str]  # each row as it was typed
    delimiter: str | None = None
    places: list[Place] | None = None  # of a map layer's points

    @property
    def width(self) -> int:
        return len(self.header) if self.header else max(map(len, self.rows))

    def column(self, position: int) -> list[str]:
        return ["".join(row[position : position + 1]) for row in self.rows]

    def of_rows(self, rows: list[int]) -> "Listing":
        lists = {name: getattr(self, name) for name in ("rows", "lines", "texts", "places")}
        chosen: dict[str, Any] = {
            name: old and [old[row] for row in rows] for name, old in lists.items()
        }
        return replace(self, **chosen)

    def without(self, position: int) -> "Listing":
        header, *rows = (
            row[:position] + row[position + 1 :] for row in (self.header or [], *self.rows)
        )
        return replace(self, header=header, rows=rows)


def read_listing(source: Source, knows: Knows, purpose: str) -> Listing:
    """`purpose` is the plural of what is listed, by which a workbook's sheet may be named."""
    if source.container == containers.WORKBOOK:
        from qrst.formats.tables.workbook import sheet_as_text

        sheet_as_text(source, None, purpose)
    if source.container == containers.PARQUET:
        from qrst.formats.tables.parquet import parquet_table

        return from_table(parquet_table(source))
    if source.container is not None or re.match(rb'\s*\{\s*"', source.data):
        from qrst.formats.geo.point_layer import read_points

        table, places = read_points(source)
        return from_table(table, places)
    return _from_text(source, knows)


def from_table(table: Any, places: list[Place] | None = None) -> Listing:
    from qrst.formats.tables.columns import texts_in

    if not table.row_count or not (table.width or places):
        raise table.source.error(None, "the table lists no vertices")
    columns = [texts_in(table, position, table.row_count) for position in range(table.width)]
    rows = [[column[row] for column in columns] for row in range(table.row_count)]
    texts = list(map("\t".join, rows))
    return Listing(table.source, table.header, rows, [None] * len(rows), texts, places=places)


def _from_text(source: Source, knows: Knows) -> Listing:
    numbered = [
        (number, text)
        for number, text in enumerate(source.text().split("\n"), 1)
        if text.strip(' \t,;"') and not re.fullmatch(r'"?sep=."?\s*', text)
    ]
    comments = {number for number, text in numbered if _is_comment(text.strip(), knows)}
    data = [(number, text) for number, text in numbered if number not in comments]
    if not data:
        raise source.error(None, "the file lists no vertices")
    delimiter = next((mark for mark in "\t;," if mark in data[-1][1]), None)
    delimiter = delimiter or next((mark for mark in "\t;," if mark in data[0][1]), SPACE)

    def cells(text: str) -> list[str]:
        return [text.strip()] if knows(text) else split(text, delimiter)

    rows = [cells(text) for _, text in data]
    header, start = _header(rows, knows)
    above = [text for number, text in numbered if number < data[0][0]]
    if header is None and above and delimiter != SPACE:
        names = split(above[-1].lstrip("# "), delimiter)
        if len(names) == len(rows[0]) > 1 and _names_labels(names):
            header = names
    if start == len(rows):
        raise source.error(None, "the file lists no vertices")
    lines, texts = zip(*data[start:], strict=True)
    return Listing(source, header, rows[start:], list(lines), list(texts), delimiter)


def _is_comment(text: str, knows: Knows) -> bool:
    return text.startswith("#") and not (knows(text) or knows(re.split(r"[\s,;]", text)[0]))


def _header(rows: list[list[str]], knows: Knows) -> tuple[list[str] | None, int]:
    """Return the header, if there is one, and the index of the first row below it."""
    for index, row in enumerate(rows[:_MAX_TITLE_LINES]):
        below = rows[index + 1 :]
        if any(map(knows, row)) and not (len(row) > 1 and axis_positions(row)):
            break
        is_above_header = bool(below) and _names_labels(below[0]) and not any(map(knows, below[0]))
        if any(map(is_number, row)) or (is_above_header and len(below) > 1):
            continue
        if _HEADING.fullmatch(plain("".join(row))) and max(map(len, below), default=1) != len(row):
            return None, index + 1  # a heading above a plain list
        if below and {len(other) for other in below} == {len(row) + 1} and _counts_rows(below):
            return ["", *row], index + 1  # R's row names
        fits = bool(below) and len(below[0]) <= len(row) and len(below[0]) >= min(2, len(row))
        if (fits or not below) and (_names_labels(row) or _heads_other_values(row, below, knows)):
            return row, index + 1
    return None, 0


def _counts_rows(rows: list[list[str]]) -> bool:
    return [row[0] for row in rows] == [str(count + 1) for count in range(len(rows))]


def _names_labels(row: list[str]) -> bool:
    has_name = any(_HEADING.fullmatch(plain(cell)) for cell in row)
    return has_name or axis_positions(row) is not None or None not in end_positions(row)


def _heads_other_values(row: list[str], below: list[list[str]], knows: Knows) -> bool:
    """Whether the row stands above a column of labels and one of something else."""
    if len(row) < 2 or not all(row[1:]) or {len(other) for other in below} != {len(row)}:
        return False
    columns = list(zip(*below, strict=True))
    is_other = [all(map(is_number, cells)) or not any(map(knows, cells)) for cells in columns]
    return any(is_other) and any(any(map(knows, cells)) for cells in columns)
