"""Finds a text table's header, conservatively: a data row taken for a header would lose an arc."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from qrst.formats.cells import is_number
from qrst.formats.column_names import (
    end_positions,
    plain,
    position_of,
    suggests_row_id,
    suggests_weight,
)
from qrst.formats.source import Source
from qrst.formats.tables.matrix_header import matrix_header

SPACE = " "  # as a delimiter: any run of spaces and tabs
COMMENT_MARKS = ("#", "%", "//", "~")

_MAX_TITLE_LINES = 30
_FAMILIAR_NAMES = ("direction", "oneway", "type", "interaction")
_SHAPE_NAMES = ("wkt", "geometry")
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,' ]*|(?i:n/?a|null|\\N)")


class Line(NamedTuple):
    start: int
    end: int
    text: str


class Layout(NamedTuple):
    delimiter: str
    header: list[str] | None
    width: int
    start: int  # the offset of the first row


def split(text: str, delimiter: str) -> list[str]:
    if delimiter == SPACE:
        text = text.replace("\t", " ").strip()
    try:
        (cells,) = csv.reader([text], delimiter=delimiter, skipinitialspace=True)
    except csv.Error:
        cells = text.split(delimiter)
    return [cell.strip() for cell in cells]


class HeaderSearch:
    """Examines the first non-comment `lines`. `wanted` are column names that the user gave."""

    def __init__(
        self, source: Source, delimiter: str, lines: list[Line], wanted: Sequence[str]
    ) -> None:
        self.source, self.delimiter, self.lines = source, delimiter, lines
        self.wanted = [name for name in wanted if not name.isdigit()]
        self.rows = [split(line.text, delimiter) for line in lines]
        widths = Counter(len(row) for row in self.rows if _filled(row) > 1)
        self.width = max(widths, key=lambda width: widths[width], default=len(self.rows[0]))
        minimum = min(self.width, max(2, _filled(self.rows[-1]) - 1))
        top = self.rows[:_MAX_TITLE_LINES]
        self.below_titles = next((i for i, row in enumerate(top) if _filled(row) >= minimum), 0)

    def layout(self, comments: list[Line], stated: bool | None) -> Layout:
        """`stated` says whether there is a header, if the user did."""
        first = self.lines[self.below_titles]
        above = [comment for comment in comments if comment.start < first.start]
        if stated is not False:
            for top, row in enumerate(self.rows[: self.below_titles + 2]):
                if names := matrix_header(row, self.rows[top + 1 :]):
                    return Layout(self.delimiter, names, len(names), self.lines[top].end)
            commented = self._commented_header(above[-1]) if above else None
            index = self._header_index(bool(stated) and commented is None)
            if index is not None:
                names = self.rows[index]
                if self._lacks_row_names(index):
                    names = ["", *names]
                return Layout(self.delimiter, names, len(names), self.lines[index].end)
            if commented is not None:
                return Layout(self.delimiter, commented, self.width, first.start)
        start = self.lines[0].start
        if above and re.match(r"\s*#\w", above[-1].text):  # perhaps a row: it is judged as one
            start = min(start, above[-1].start)
        return Layout(self.delimiter, None, self.width, start)

    def _header_index(self, stated: bool) -> int | None:
        for index, row in enumerate(self.rows[:_MAX_TITLE_LINES]):
            if self._has_end_names(row) and self._is_named_header(index, stated):
                return index
            if _filled(row) > 1 and len(row) == self.width and self._recurs(index, row[:2]):
                break
        index = self.below_titles
        if not stated and not self._looks_like_header(index):
            return None
        while self._is_above_header(index):
            index += 1
        return index

    def _lacks_row_names(self, index: int) -> bool:
        """R's `write.table` starts each row with its name, for which the header has no cell."""
        below = self.rows[index + 1 :]
        is_short = {len(row) for row in below} == {len(self.rows[index]) + 1}
        if not is_short or not any(row[-1] for row in below):
            return False
        names = [row[0] for row in below]
        is_quoted = all(line.text.lstrip().startswith('"') for line in self.lines[index:])
        counts = names == [str(count + 1) for count in range(len(names))]
        return len(set(names)) == len(names) and (is_quoted or counts)

    def _has_end_names(self, row: list[str]) -> bool:
        return None not in end_positions(row) or (len(self.wanted) > 1 and self._is_wanted(row))

    def _is_wanted(self, row: list[str]) -> bool:
        return bool(self.wanted) and all(position_of(name, row) is not None for name in self.wanted)

    def _is_named_header(self, index: int, stated: bool) -> bool:
        row = self.rows[index]
        ends = [row[end] for end in end_positions(row) if end is not None]
        if stated or self._is_wanted(row) or self._heads_numbers(index):
            return True
        if any(map(_is_numeric, row)):
            return False
        if index > self.below_titles:
            return min(map(len, ends)) > 1 and not self._recurs(index, ends)
        if self._recurs(index, ends):
            cause = f"{ends[0]!r} and {ends[1]!r} may be column names or vertices"
            line = self.source.line_at(self.lines[index].start)
            raise self.source.error(line, f"{cause}; say --header or --no-header")
        return True

    def _looks_like_header(self, index: int) -> bool:
        row = self.rows[index]
        if any(_is_numeric(cell) and not cell.isalpha() for cell in row):  # `na` may be a name
            return False
        if self._is_wanted(row) or any(map(suggests_weight, row[2:])):
            return True
        if any(map(_is_numeric, row)) or self._recurs(index, row[:2]):
            return False
        names_rows = len(row) > 2 and suggests_row_id(row[0]) and not self._recurs(index, row[2:3])
        kinds = [cell for cell in row[2:] if plain(cell) in _FAMILIAR_NAMES]
        kinds += [cell for cell in row if plain(cell) in _SHAPE_NAMES]
        names_kind = bool(kinds) and not self._recurs(index, kinds)
        return names_rows or names_kind or self._heads_numbers(index)

    def _is_above_header(self, index: int) -> bool:
        """Whether the row only names groups of columns, and the next one the columns."""
        has_gaps = "" in self.rows[index][1:-1] or _filled(self.rows[index]) < self.width - 1
        return has_gaps and index + 2 < len(self.rows) and self._looks_like_header(index + 1)

    def _heads_numbers(self, index: int) -> bool:
        """Whether a word in the row stands above a column of numbers."""
        below = self.rows[index + 1 :]
        for position, cell in enumerate(self.rows[index]):
            numbers = sum(any(map(_is_numeric, row[position : position + 1])) for row in below)
            if cell and not _is_numeric(cell) and numbers > 0.6 * len(below):
                return True
        return False

    def _commented_header(self, line: Line) -> list[str] | None:
        text = line.text.strip().lstrip("".join(COMMENT_MARKS))
        row = split(text.strip(), self.delimiter)
        if len(row) != self.width:
            row = text.split()
        if len(row) != self.width or len(row) < 2 or any(map(_is_numeric, row)):
            return None
        if self._has_end_names(row) or self._is_wanted(row) or any(map(suggests_weight, row[2:])):
            return row
        return None if text[:1].isspace() or self._occurs(row[1], line.end) else row

    def _recurs(self, index: int, cells: list[str]) -> bool:
        """Whether any of `cells` appears again below the row, as a vertex label would."""
        return any(self._occurs(cell, self.lines[index].end) for cell in cells)

    def _occurs(self, cell: str, start: int) -> bool:
        word = re.escape(cell.replace('"', '""').encode())
        edge = re.escape(self.delimiter.encode()) + rb'\s"'
        # The word comes first so that the search is a fast one for its letters.
        pattern = re.compile(rb"%b(?<=[%b]%b)(?=[%b])" % (word, edge, word, edge))
        return bool(cell) and pattern.search(self.source.data, start) is not None


def _filled(row: list[str]) -> int:
    return len(row) - row.count("")


def _is_numeric(cell: str) -> bool:
    return is_number(cell) or _NUMBER.fullmatch(cell[:100]) is not None
