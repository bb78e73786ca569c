"""What a table holds, apart from its format."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

from qrst.model.arrays import Ints
from qrst.report.wording import duration, number, percent

View = tuple[str, Ints]  # a family's name, or one for all instances; and those instances


class Header(NamedTuple):
    title: str
    kind: Literal["number", "name", "text", "message"] = "number"  # only a message is wrapped
    group: str = ""  # a heading over neighbouring columns
    optional: bool = False  # left out where it has only zeros and dashes, except in CSV


class Segment(NamedTuple):
    """A part of a stacked bar."""

    name: str
    share: float
    style: str


class Cell(NamedTuple):
    text: str
    data: Mapping[str, Any] = MappingProxyType({})  # its unrounded values, by column of the CSV
    note: str = ""  # in small print
    style: str = ""  # a class of report.css; LaTeX knows "best" and "unproven"
    bar: float | None = None  # from 0 to 1, beside the text on the page
    stack: Sequence[Segment] = ()  # in place of the text on the page


class Section(NamedTuple):
    rows: list[list[Cell]]
    title: str = ""
    note: str = ""


class Table(NamedTuple):
    name: str  # of its files in an export, and its id on the page
    caption: str
    headers: list[Header]
    sections: list[Section]
    sections_by: str = "family"  # the column of the CSV that has their titles

    @property
    def rows(self) -> list[list[Cell]]:
        return [row for section in self.sections for row in section.rows]

    def shown(self) -> "Table":
        """Return the table without the optional columns that say nothing."""
        rows = self.rows
        return self.with_columns(
            [
                place
                for place, header in enumerate(self.headers)
                if not header.optional or any(row[place].text not in ("", "0", "–") for row in rows)
            ]
        )

    def with_columns(self, places: Sequence[int]) -> "Table":
        sections = [
            section._replace(rows=[[row[place] for place in places] for row in section.rows])
            for section in self.sections
        ]
        return self._replace(headers=[self.headers[place] for place in places], sections=sections)

    def groups(self) -> list[tuple[str, int]]:
        """Return the headings over the columns, each with how many it spans."""
        runs = groupby(header.group for header in self.headers)
        return [(group, len(list(members))) for group, members in runs]


SOLVER = Header("Solver", "name")


def text_cell(key: str, text: str | None, style: str = "") -> Cell:
    return Cell(text or "", {key: text}, style=style)


def count_cell(key: str, count: float | None, style: str = "") -> Cell:
    return Cell(number(count), {key: count}, style=style if count else "zero")


def time_cell(key: str, seconds: float | None) -> Cell:
    return Cell(duration(seconds), {key: seconds})


def percent_cell(key: str, share: float) -> Cell:
    return Cell(percent(share), {key: share})
