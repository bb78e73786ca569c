"""Files whose lines start with a keyword, cut into runs of lines that are converted together."""

import re
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qrst.formats import cells
from qrst.formats.draft import Draft
from qrst.formats.size_limits import MAX_VERTICES
from qrst.formats.source import Source, shown
from qrst.model.errors import InputError

# Short enough for a run's words to stay in the processor's cache.
_RUN = re.compile(rb"\s*+((\S++).*+\n(?:[ \t]*+\2[ \t].*+\n){0,4095}+)")
_COMMENT = re.compile(rb"#.*")


class Run(NamedTuple):
    """Consecutive lines with the same keyword."""

    source: Source
    line: int  # of the first
    keyword: str  # in lower case
    text: bytes

    def fault(self, index: int, cause: str) -> InputError:
        return self.source.error(self.line + index, cause)

    def lines(self) -> Iterator["Run"]:
        for index, text in enumerate(self.text.splitlines(keepends=True)):
            yield Run(self.source, self.line + index, self.keyword, text)

    @property
    def rest(self) -> bytes:
        """What follows the keyword on the first line."""
        return b"".join(self.text.partition(b"\n")[0].split(None, 1)[1:]).strip()

    @property
    def truncation(self) -> str:
        """The likely cause of a fault in the first line, if that is the file's last."""
        return "; the file is truncated" if self.line == self.source.last_line else ""

    def columns(self, least: int, most: int) -> Iterator[tuple["Run", list[list[bytes]]]]:
        """Yield parts of the run with their columns; a line has `least` to `most` values."""
        words = (_COMMENT.sub(b"", self.text) if b"#" in self.text else self.text).split()
        count = self.text.count(b"\n")
        width, spare = divmod(len(words), count)
        if not spare and least < width <= most + 1 and words[::width].count(words[0]) == count:
            yield self, [words[column::width] for column in range(1, width)]
        elif count > 1:
            for line in self.lines():
                yield from line.columns(least, most)
        else:
            wanted = f"{least}" if least == most else f"{least} to {most}"
            cause = f"{shown(self.text.strip())} should have {wanted} values after its keyword"
            raise self.fault(0, cause + self.truncation)

    def vertices(self, column: list[bytes], vertex_count: int | None) -> "array[int]":
        """Convert a column of vertex numbers, which count from 1."""
        most = MAX_VERTICES if vertex_count is None else vertex_count
        return cells.whole_numbers(column, self.fault, "vertex", 1, most)

    def count_in(self, word: bytes) -> int:
        return cells.whole_numbers([word], self.fault, "count", 0, 2**63 - 1)[0]


def runs(source: Source) -> Iterator[Run]:
    data, position, line = source.data, 0, 1
    while match := _RUN.match(data, position):
        line += data.count(b"\n", position, match.start(1))
        yield Run(source, line, match[2][:60].decode(errors="replace").lower(), match[1])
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

    def add(self, run: Run, vertex_count: int | None, two_way: bool, most_values: int = 3) -> None:
        for part, (tail_column, head_column, *weight_columns) in run.columns(2, most_values):
            tails = part.vertices(tail_column, vertex_count)
            heads = part.vertices(head_column, vertex_count)
            self.line_count += len(tails)
            self._append(part, tails, heads, weight_columns[:1], two_way)
            if len(weight_columns) == 2:
                self._append(part, heads, tails, weight_columns[1:], two_way)
        run.source.check_size(run.line, arcs=len(self._tails))

    @property
    def highest_vertex(self) -> int:
        return int(max(np.max(ends, initial=0) for ends in (self._tails, self._heads)))

    def draft(self, vertex_count: int) -> Draft:
        return Draft(
            range(1, vertex_count + 1),
            np.asarray(self._tails, np.int32) - 1,
            np.asarray(self._heads, np.int32) - 1,
            np.frombuffer(self._two_way, np.bool_),
            np.asarray(self._weights) if self._weights else None,
        )

    def _append(
        self,
        run: Run,
        tails: "array[int]",
        heads: "array[int]",
        weight_columns: list[list[bytes]],
        two_way: bool,
    ) -> None:
        if self._weighted and self._tails and bool(weight_columns) != bool(self._weights):
            if weight_columns:
                raise run.fault(0, "this arc has a weight, but those above have none")
            raise run.fault(0, f"this arc has no weight, but those above have{run.truncation}")
        if self._weighted and weight_columns:
            self._weights += cells.weights(weight_columns[0], run.fault)
        self._tails += tails
        self._heads += heads
        self._two_way += bytes([two_way]) * len(tails)
