"""Finds the columns that hold an arc's tail and head: by their names, or else by their values."""

import re
from dataclasses import replace
from functools import cached_property
from itertools import combinations, pairwise

from qrst.formats.column_names import (
    end_positions,
    first_position,
    plain,
    suggests_quantity,
    suggests_row_id,
)
from qrst.formats.parsed_file import ReadOptions
from qrst.formats.sif import INTERACTION
from qrst.formats.source import Source
from qrst.formats.tables.columns import starts_with_numbers, texts_in
from qrst.formats.tables.table import Table, column_of
from qrst.model.errors import InputError

_TOP_ROWS = 100
_ROWS_COMPARED = 5000
_ROWS_COMPARED_WITH_IDS = 300_000  # a few rows of a large graph share too few vertices
_COLUMNS_COMPARED = 12
_FEW_ROWS = 8  # in fewer, small whole weights are often like vertices by chance
_SIBLING_WORDS = (
    "a:b 1:2 0:1 i:j p:q f:t o:d s:t u:v from:to source:target start:end src:dst up:down us:ds "
    "hv:lv upstream:downstream inlet:outlet left:right first:second pre:post begin:end "
    "origin:destination"
)
_CYTOSCAPE_NAME = re.compile(r"(.{1,200}?) \([^()]+\) (.+)")
_ADVICE = "--columns TAIL,HEAD chooses"


def chosen_ends(source: Source, options: ReadOptions) -> list[str | int]:
    """Return the two columns that the user named, or none."""
    if options.columns is None:
        return []
    ends = options.columns.split(",") if isinstance(options.columns, str) else options.columns
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        cause = f"columns are a tail and a head, as in --columns from,to, not {options.columns!r}"
        raise source.error(None, cause)
    return list(ends)


def find_ends(table: Table, taken: list[int]) -> list[int]:
    """Return the positions of the tail and the head. The columns `taken` have another use."""
    tail, head = end_positions(table.header or [])
    if tail is not None and head is not None:
        return [tail, head]
    if table.width == 2:
        return [1, 0] if tail == 1 or head == 0 else [0, 1]
    candidates = [
        position
        for position in range(min(table.width, _COLUMNS_COMPARED))
        if position not in taken and not _has_other_use(table, position)
    ]
    if len(candidates) < 2:
        raise _undecided(table)
    ends = _Comparison(table, candidates).ends()
    if table.header and are_siblings(table.header[ends[1]], table.header[ends[0]]):
        ends.reverse()
    if tail not in (None, ends[0]) or head not in (None, ends[1]):
        raise _undecided(table)
    if ends != [0, 1]:
        names = " and ".join(table.name(end) if table.header else str(end + 1) for end in ends)
        table.source.warn(None, f"columns {names} were taken for the arcs' ends; {_ADVICE}")
    return ends


def note_ends(table: Table, ends: list[int]) -> None:
    table.source.note("columns", f"{table.name(ends[0])} (tail), {table.name(ends[1])} (head)")


def with_cytoscape_ends(table: Table) -> Table:
    """Cytoscape's table of edges has their ends only in names such as `A (pp) B`."""
    names = table.header or []
    position = first_position("sharedname name", names)
    if position is None or None not in end_positions(names):
        return table
    if not _CYTOSCAPE_NAME.fullmatch(texts_in(table, position, 1)[0]):
        return table
    matches = list(map(_CYTOSCAPE_NAME.fullmatch, texts_in(table, position, table.row_count)))
    if None in matches:
        raise table.error_at(matches.index(None), "this name is not like 'A (pp) B', as others are")
    ends = [column_of([match[end] for match in matches if match]) for end in (1, 2)]
    return replace(
        table,
        header=[*names, "source", "target"],
        width=table.width + 2,
        column=lambda p: table.column(p) if p < table.width else ends[p - table.width],
    )


def are_siblings(first: str, second: str) -> bool:
    """Whether two names differ only as `A` and `B`, or `up_mh` and `down_mh`, do."""
    first, second = plain(first), plain(second)
    if re.fullmatch(r"(x|y|z|lon|lat)\d", first):
        return False
    return any(
        first[: at.start()] + other + first[at.end() :] == second
        for word, other in (words.split(":") for words in _SIBLING_WORDS.split())
        for at in re.finditer(f"^{word}|{word}$", first)
    )


def _are_paired(one: str, other: str) -> bool:
    return are_siblings(one, other) or are_siblings(other, one)


def _has_other_use(table: Table, position: int) -> bool:
    if table.header is None:
        return all(map(INTERACTION.fullmatch, texts_in(table, position, _TOP_ROWS)))
    name, neighbours = table.header[position], table.header[max(0, position - 1) : position + 2]
    if any(_are_paired(name, other) for other in neighbours):
        return False
    is_quantity = suggests_quantity(name) and starts_with_numbers(table, position)
    return is_quantity or suggests_row_id(name)


def _undecided(table: Table) -> InputError:
    columns = ", ".join(map(table.name, range(min(table.width, 20))))
    cause = f"which of {columns} are an arc's ends? Say so with --columns TAIL,HEAD"
    return table.source.error(None, cause)


class _Comparison:
    """Two ends share many values and seldom agree in a row. An id is different in each row."""

    def __init__(self, table: Table, candidates: list[int]) -> None:
        self.table, self.candidates = table, candidates
        self._cells: dict[int, list[str]] = {}
        self._rows = _ROWS_COMPARED_WITH_IDS if self._first_counts_rows else _ROWS_COMPARED

    def ends(self) -> list[int]:
        first, second, *others = self.candidates
        others = [other for other in others if self._may_be_labels(other)]
        if self._are_siblings(first, second):
            return [first, second]
        if siblings := self._later_siblings(first, second, others):
            return siblings
        if others and self._is_id(first, second, others[0]):
            first, second, *others = second, *others
        elif first == 1 and self._id_may_be_a_vertex(second):
            raise _undecided(self.table)
        if not others or self._is_weighted_list or self._overlap(first, second) > 0.05:
            return [first, second]
        alike = self._alike_pair([first, second, *others])
        if not alike and (first, second) == (0, 1) and not self._overlap(0, 1):
            cause = (
                "the first two columns were taken for the arcs' ends, though they share no value"
            )
            self.table.source.warn(None, f"{cause}; {_ADVICE}")
        return alike or [first, second]

    def _later_siblings(self, first: int, second: int, others: list[int]) -> list[int] | None:
        """Find ends such as `A,B` after columns that need not be ids, as in `circuit,A,B`."""
        for tail, head in pairwise([second, *others]):
            if not self._are_siblings(tail, head) or not (overlap := self._overlap(tail, head)):
                continue
            if tail != second and self._has_loops(tail, head):
                continue
            as_ends = self._overlap(first, second)
            are_first_unlikely = not as_ends or self._has_loops(first, second)
            if tail == second or (are_first_unlikely and overlap > max(1 / 3, as_ends)):
                return [tail, head]
        return None

    def _is_id(self, first: int, second: int, third: int) -> bool:
        """Whether `first` names the rows, and the next two are the ends."""
        if len(set(self._column(first))) < len(self._column(first)):
            return False
        if self._are_siblings(second, third):
            return True
        counts_rows, as_ends = self._first_counts_rows, self._overlap(first, second)
        as_id = self._overlap(second, third)
        if counts_rows and not as_ends and not starts_with_numbers(self.table, third):
            return True
        if not as_id or (self._is_weighted_list and not counts_rows):
            return False
        if self._has_loops(second, third):
            return as_id > max(0.5, 1.2 * as_ends) and self.table.row_count >= _FEW_ROWS
        if counts_rows and self._has_loops(first, second):
            return True
        if as_id > as_ends and (self.table.row_count >= _FEW_ROWS or not self._is_weighted_list):
            return True
        if counts_rows:
            cause = f"{self.table.name(first)} was taken for the tail, though it counts the rows"
            self.table.source.warn(None, f"{cause}; {_ADVICE}")
        return False

    def _id_may_be_a_vertex(self, third: int) -> bool:
        """As in `id,manager,age`."""
        return self._overlap(0, 1) > self._overlap(1, third) == 0 and not self._has_loops(0, 1)

    def _alike_pair(self, candidates: list[int]) -> list[int] | None:
        for tail, head in combinations(candidates, 2):
            shared = set(self._column(tail)) & set(self._column(head))
            if len(shared) < 2 or self._overlap(tail, head) <= 1 / 3:
                continue
            # Two columns of numbers can be alike by chance.
            if starts_with_numbers(self.table, tail) and not self._are_siblings(tail, head):
                cause = f"columns {tail + 1} and {head + 1} look like the arcs' ends"
                raise self.table.source.error(None, f"{cause}, not the first two; {_ADVICE}")
            return [tail, head]
        return None

    @cached_property
    def _first_counts_rows(self) -> bool:
        """Whether the first candidate runs like 1, 2, 3 or e0, e1, e2."""
        top = texts_in(self.table, self.candidates[0], _TOP_ROWS)
        matches = [match for cell in top if (match := re.fullmatch(r"(\D*)(\d{1,18})", cell))]
        starts = {(match[1], int(match[2]) - row) for row, match in enumerate(matches)}
        return len(matches) == len(top) > 1 and len(starts) == 1

    @property
    def _is_weighted_list(self) -> bool:
        return self.table.width == 3 and starts_with_numbers(self.table, 2)

    def _column(self, position: int) -> list[str]:
        if position not in self._cells:
            self._cells[position] = texts_in(self.table, position, self._rows)
        return self._cells[position]

    def _may_be_labels(self, position: int) -> bool:
        top = texts_in(self.table, position, _TOP_ROWS)
        return all(top) and not any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell) for cell in top)

    def _are_siblings(self, first: int, second: int) -> bool:
        names = self.table.header
        return names is not None and _are_paired(names[first], names[second])

    def _overlap(self, first: int, second: int) -> float:
        ones, others = set(self._column(first)), set(self._column(second))
        return len(ones & others) / len(ones | others)

    def _has_loops(self, first: int, second: int) -> bool:
        return any(map(str.__eq__, self._column(first), self._column(second)))
