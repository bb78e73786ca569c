"""STP's `TP` lines: a vertex and its prize or, in files of Steiner forests, a terminal pair."""

import re

from qrst.formats import cells
from qrst.formats.line_blocks import LineBlock
from qrst.formats.parsed_file import ParsedFile
from qrst.model.problem import Problem

_FOREST = re.compile(r"(?i)(the )?steiner forests?( problem)?( in graphs)?")
_PRIZES = re.compile(
    r"(?i)(?:(?:(?:un)?rooted|prize|collecting|steiner|trees?|problem|in|graphs?|r?pc(?:st|sp)[pg]?"
    r"|classical|(?:un)?directed|arborescence)(?:[\W_]+|$))*"
)


class Prizes:
    def __init__(self) -> None:
        self.are_pairs = False
        self._blocks: list[LineBlock] = []

    def read(self, block: LineBlock) -> None:
        """Keep a block of `TP` or `RootP` lines until the number of vertices is known."""
        self._blocks.append(block)

    def apply(self, parsed: ParsedFile, announced: int) -> None:
        """Add the prizes or pairs, and name the problem. `announced` counts the terminals."""
        stated = (parsed.problem or "")[:200]
        rows = [row for b in self._blocks if b.keyword == "tp" for row in _rows(b, parsed)]
        if _FOREST.fullmatch(stated) and (rows or parsed.pairs or parsed.groups):
            stated = parsed.problem = Problem.FOREST.value
        if not stated and _look_like_pairs(rows, announced, parsed):
            cause = f"{len(rows)} TP lines for {announced} terminals were read as a forest's pairs"
            self._blocks[0].source.warn(self._blocks[0].line, cause)
            stated = parsed.problem = Problem.FOREST.value
        if stated == Problem.FOREST:
            self.are_pairs = bool(rows)
            parsed.pairs += [_pair(row, parsed) for row in rows]
        elif self._blocks:
            _add_prizes(rows, parsed)
            if stated != Problem.TREE and _PRIZES.fullmatch(stated):
                undirected = parsed.two_way is not None and parsed.two_way.all()
                parsed.problem = (Problem.TREE if undirected else Problem.PEDESTAL).value
        elif not stated and parsed.groups:
            parsed.problem = Problem.FOREST.value


_Row = tuple[LineBlock, int, int, float]  # the block, the line within it, the vertex, the number


def _rows(block: LineBlock, parsed: ParsedFile) -> list[_Row]:
    rows: list[_Row] = []
    for part, (ids, amounts) in block.columns(2, 2):
        vertices = part.vertices(ids, len(parsed.labels))
        values = zip(vertices, cells.weights(amounts, part.error_at, "prize"), strict=True)
        rows += [(part, index, vertex - 1, value) for index, (vertex, value) in enumerate(values)]
    return rows


def _is_vertex(number: float, parsed: ParsedFile) -> bool:
    return number % 1 == 0 and 1 <= number <= len(parsed.labels)


def _look_like_pairs(rows: list[_Row], announced: int, parsed: ParsedFile) -> bool:
    if not rows or parsed.roots or parsed.terminals or announced <= len(rows):
        return False
    ends = {end for _, _, vertex, number in rows for end in (vertex, number - 1)}
    return announced in (len(ends), 2 * len(rows)) and all(_is_vertex(r[3], parsed) for r in rows)


def _pair(row: _Row, parsed: ParsedFile) -> tuple[int, int]:
    block, index, vertex, number = row
    if not _is_vertex(number, parsed):
        raise block.error_at(index, f"vertex {number:g} is not between 1 and {len(parsed.labels)}")
    return vertex, int(number) - 1


def _add_prizes(rows: list[_Row], parsed: ParsedFile) -> None:
    for block, index, vertex, prize in rows:
        if parsed.prizes.setdefault(vertex, prize) != prize:
            raise block.error_at(index, f"vertex {vertex + 1} has another prize above")
