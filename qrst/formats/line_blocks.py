"""Splits STP and DIMACS files into blocks of consecutive lines that start with the same keyword.

Converting a block column by column is much faster than converting one line at a time.
"""

import re
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qrst.formats import cells
from qrst.formats.parsed_file import ParsedFile
from qrst.formats.size_limits import MAX_VERTICES
from qrst.formats.source import Source, excerpt
from qrst.model.errors import InputError

# A block has at most 4,096 lines, so that its words stay in the processor's cache.
_BLOCK = re.compile(rb"\s*+((\S++).*+\n(?:[ \t]*+\2[ \t].*+\n){0,4095}+)")
_COMMENT = re.compile(rb"#.*")


class LineBlock(NamedTuple):
    """Consecutive lines with the same keyword."""

    source: Source
    line: int  # the first line's number
    keyword: str  # in lower case
    text: bytes

    def error_at(self, index: int, cause: str) -> InputError:
        return self.source.error(self.line + index, cause)

    def lines(self) -> Iterator["LineBlock"]:
        for index, text in enumerate(self.text.splitlines(keepends=True)):
            yield LineBlock(self.source, self.line + index, self.keyword, text)

    @property
    def rest(self) -> bytes:
        """What follows the keyword on the first line."""
        return b"".join(self.text.partition(b"\n")[0].split(None, 1)[1:]).strip()

    @property
    def truncation_hint(self) -> str:
        """A suffix for an error message, if the block is the file's last line."""
        return "; the file is truncated" if self.line == self.source.last_line else ""

    def columns(
        self, minimum: int, maximum: int
    ) -> Iterator[tuple["LineBlock", list[list[bytes]]]]:
        """Yield sub-blocks with their columns; a line has `minimum` to `maximum` values."""
        words = (_COMMENT.sub(b"", self.text) if b"#" in self.text else self.text).split()
        count = self.text.count(b"\n")
        width, spare = divmod(len(words), count)
        if not spare and minimum < width <= maximum + 1 and words[::width].count(words[0]) == count:
            yield self, [words[column::width] for column in range(1, width)]
        elif count > 1:
            for line in self.lines():
                yield from line.columns(minimum, maximum)
        else:
            wanted = f"{minimum}" if minimum == maximum else f"{minimum} to {maximum}"
            cause = f"{excerpt(self.text.strip())} should have {wanted} values after its keyword"
            raise self.error_at(0, cause + self.truncation_hint)

    def vertices(self, column: list[bytes], vertex_count: int | None) -> "array[int]":
        """Convert a column of vertex numbers, which count from 1."""
        maximum = MAX_VERTICES if vertex_count is None else vertex_count
        return cells.whole_numbers(column, self.error_at, "vertex", minimum=1, maximum=maximum)

    def count_in(self, word: bytes) -> int:
        return cells.whole_numbers([word], self.error_at, "count", minimum=0, maximum=2**63 - 1)[0]


def line_blocks(source: Source) -> Iterator[LineBlock]:
    data, position, line = source.data, 0, 1
    while match := _BLOCK.match(data, position):
        line += data.count(b"\n", position, match.start(1))
        yield LineBlock(source, line, match[2][:60].decode(errors="replace").lower(), match[1])
        line += match[1].count(b"\n")
        position = match.end()


class ArcLines:
    """Collects lines of the form `keyword tail head [weight [weight of the reverse arc]]`."""

    def __init__(self, weighted: bool = True) -> None:
        self.line_count = 0
        self._weighted = weighted
        self._tails, self._heads = array("q"), array("q")
        self._weights = array("d")
        self._two_way = bytearray()

    def add(
        self, block: LineBlock, vertex_count: int | None, *, two_way: bool, max_values: int = 3
    ) -> None:
        for part, (tail_column, head_column, *weight_columns) in block.columns(2, max_values):
            tails = part.vertices(tail_column, vertex_count)
            heads = part.vertices(head_column, vertex_count)
            self.line_count += len(tails)
            self._append(part, tails, heads, weight_columns[:1], two_way=two_way)
            if len(weight_columns) == 2:
                self._append(part, heads, tails, weight_columns[1:], two_way=two_way)
        block.source.check_size(block.line, arcs=len(self._tails))

    @property
    def highest_vertex(self) -> int:
        return int(max(np.max(ends, initial=0) for ends in (self._tails, self._heads)))

    def parsed_file(self, vertex_count: int) -> ParsedFile:
        return ParsedFile(
            labels=range(1, vertex_count + 1),
            tails=np.asarray(self._tails, np.int32) - 1,
            heads=np.asarray(self._heads, np.int32) - 1,
            two_way=np.frombuffer(self._two_way, np.bool_),
            arc_weights=np.asarray(self._weights) if self._weights else None,
        )

    def _append(
        self,
        block: LineBlock,
        tails: "array[int]",
        heads: "array[int]",
        weight_columns: list[list[bytes]],
        two_way: bool,
    ) -> None:
        if self._weighted and self._tails and bool(weight_columns) != bool(self._weights):
            if weight_columns:
                raise block.error_at(0, "this arc has a weight, but those above have none")
            raise block.error_at(
                0, f"this arc has no weight, but those above have{block.truncation_hint}"
            )
        if self._weighted and weight_columns:
            self._weights += cells.weights(weight_columns[0], block.error_at)
        self._tails += tails
        self._heads += heads
        self._two_way += bytes([two_way]) * len(tails)
