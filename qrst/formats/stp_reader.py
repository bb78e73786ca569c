"""Reads SteinLib's STP format, of which PACE 2018's is a part."""

import re
from array import array
from collections.abc import Callable

import numpy as np

from qrst.formats import cells
from qrst.formats.line_blocks import ArcLines, LineBlock, line_blocks
from qrst.formats.parsed_file import NO_WEIGHT, ParsedFile, ReadOptions
from qrst.formats.source import Source, excerpt
from qrst.formats.stp_extras import Extras
from qrst.formats.stp_prizes import Prizes
from qrst.model.errors import UnsupportedError

_OTHER_PROBLEMS = {  # by a keyword or a section's name
    "tl": "terminals that must be leaves (partial terminal Steiner tree)",
    "hoplimit": "a hop limit (hop-constrained Steiner tree)",
    "maximumdegrees": "limits on degrees (degree-constrained Steiner tree)",
    "groups": "groups of terminals (group Steiner tree)",
    "obstacles": "obstacles (obstacle-avoiding rectilinear Steiner tree)",
    "budget": "a budget (budgeted prize-collecting Steiner tree)",
}
_IRRELEVANT_SECTIONS = ("treedecomposition", "drawing", "solutions", "run", "finalsolution")


def read_stp(source: Source, options: ReadOptions) -> ParsedFile:
    return _Reader(source, options).read()


class _Reader:
    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source = source
        self.vertex_count: int | None = None
        self.arcs = ArcLines(weighted=options.arc_weight != NO_WEIGHT)
        self.roots, self.terminals = array("q"), array("q")
        self.weighted_vertices, self.vertex_weights = array("q"), array("d")
        self.points: dict[int, tuple[float, float]] = {}
        self.stated: dict[str, tuple[int, int]] = {}  # keyword: (count, line)
        self.problem: LineBlock | None = None
        self.extras, self.prizes = Extras(), Prizes()
        self.opened: dict[str, int] = {}  # section: line

    def read(self) -> ParsedFile:
        section: Callable[[LineBlock], None] | None = None
        remaining = line_blocks(self.source)
        for block in remaining:
            if block.keyword.startswith("#"):
                continue
            if block.keyword in ("section", "eof") and section is not None:
                raise block.error_at(0, "the section above has no END")
            if block.keyword == "section":
                section = self._open(block)
            elif block.keyword == "end":
                section = None
            elif block.keyword == "eof":
                if any(later.keyword == "section" for later in remaining):
                    raise block.error_at(
                        0, "sections follow EOF; qrst reads one instance from a file"
                    )
                return self._parsed_file()
            elif section is not None:
                section(block)
            elif self.opened:
                line = excerpt(block.text.splitlines()[0])
                raise block.error_at(0, f"{line} is in no section{block.truncation_hint}")
        missing = "EOF" if section is None else "END and EOF"
        raise self.source.error(self.source.last_line, f"no {missing}: the file is truncated")

    def _open(self, block: LineBlock) -> Callable[[LineBlock], None]:
        name = re.sub(rb"#.*|[^a-z]", b"", block.rest.lower()).decode()
        self._refuse_other_problem(block, name)
        if name == "graph" and name in self.opened:
            raise block.error_at(0, "a second Graph section; qrst reads one instance from a file")
        self.opened[name] = block.line
        sections: dict[str, Callable[[LineBlock], None]] = {
            "comment": self._comment,
            "comments": self._comment,
            "graph": self._graph,
            "terminals": self._terminals,
            "nodeweights": self._node_weights,
            "coordinates": self._coordinates,
            "pairs": self.extras.read,
            "qrst": self.extras.read,
        }
        if name not in sections and name not in _IRRELEVANT_SECTIONS:
            self.source.warn(
                block.line, f"section {excerpt(block.rest)} is unknown and was ignored"
            )
        return sections.get(name, lambda block: None)

    def _comment(self, block: LineBlock) -> None:
        if block.keyword == "problem":
            self.problem = block

    def _graph(self, block: LineBlock) -> None:
        if block.keyword in ("a", "e"):
            directed = block.keyword == "a"
            self.arcs.add(
                block, self.vertex_count, two_way=not directed, max_values=4 if directed else 3
            )
        elif block.keyword == "nodes":
            if self.vertex_count is not None or self.arcs.line_count:
                raise block.error_at(0, "Nodes must be stated once, before the arcs")
            self.vertex_count = self._read_count(block)
            self.source.check_size(block.line, vertices=self.vertex_count)
        elif block.keyword in ("arcs", "edges"):
            self.source.check_size(block.line, arcs=self._read_count(block))
        else:
            self._refuse(block, "Graph")

    def _terminals(self, block: LineBlock) -> None:
        if block.keyword in ("tp", "rootp"):
            self.prizes.read(block)
        if block.keyword in ("t", "root", "rootp"):
            named = self.terminals if block.keyword == "t" else self.roots
            for part, (column,) in block.columns(1, 1):
                named += part.vertices(column, self._known_count())
        elif block.keyword == "terminals":
            self._read_count(block)
        elif block.keyword != "tp":
            self._refuse(block, "Terminals")

    def _node_weights(self, block: LineBlock) -> None:
        if block.keyword != "nw":
            self._refuse(block, "NodeWeights")
        for part, columns in block.columns(1, 2):
            if len(columns) == 2:
                self.weighted_vertices += part.vertices(columns[0], self._known_count())
            else:
                first = len(self.vertex_weights) + 1
                self.weighted_vertices.extend(range(first, first + len(columns[0])))
            self.vertex_weights += cells.weights(columns[-1], part.error_at, "vertex weight")

    def _coordinates(self, block: LineBlock) -> None:
        if re.fullmatch("dd+", block.keyword):
            for part, (ids, xs, ys, *_) in block.columns(3, len(block.keyword) + 1):
                vertices = part.vertices(ids, None)
                x, y = (cells.real_numbers(axis, part.error_at, "coordinate") for axis in (xs, ys))
                self.points.update(zip(vertices, zip(x, y, strict=True), strict=True))

    def _read_count(self, block: LineBlock) -> int:
        *_, (part, (column,)) = block.columns(1, 1)
        self.stated[block.keyword] = part.count_in(column[-1]), block.line
        return self.stated[block.keyword][0]

    def _known_count(self) -> int | None:
        if self.vertex_count is None and "graph" in self.opened:
            self.vertex_count = self.arcs.highest_vertex
        return self.vertex_count

    def _refuse(self, block: LineBlock, section: str) -> None:
        self._refuse_other_problem(block, block.keyword)
        keyword = excerpt(block.text.split()[0])
        raise block.error_at(
            0, f"unknown keyword {keyword} in section {section}{block.truncation_hint}"
        )

    def _refuse_other_problem(self, block: LineBlock, word: str) -> None:
        if word in _OTHER_PROBLEMS:
            line = excerpt(block.text.splitlines()[0].strip())
            cause = f"{line} states {_OTHER_PROBLEMS[word]}, a problem that qrst does not solve"
            raise self.source.error(block.line, cause, UnsupportedError)

    def _parsed_file(self) -> ParsedFile:
        count = self._known_count()
        if count is None:
            raise self.source.error(None, "there is no Graph section")
        if (highest := max(self.roots + self.terminals, default=0)) > count:
            line = self.opened["terminals"]
            raise self.source.error(line, f"vertex {highest} is not between 1 and {count}")
        parsed = self.arcs.parsed_file(count)
        parsed.is_stp = True
        parsed.roots = [root - 1 for root in self.roots]
        parsed.terminals = [terminal - 1 for terminal in self.terminals]
        if self.problem is not None:
            parsed.problem = self.problem.rest.decode(errors="replace").strip("\"' ")
            parsed.problem_line = self.problem.line
        self._add_vertex_data(parsed, count)
        self.extras.apply(self.source, parsed)
        self.prizes.apply(parsed, self.stated.get("terminals", (0, 0))[0])
        self._compare_counts(parsed)
        return parsed

    def _add_vertex_data(self, parsed: ParsedFile, count: int) -> None:
        if self.vertex_weights:
            order = np.argsort(self.weighted_vertices)
            given = len(order)
            if not np.array_equal(np.take(self.weighted_vertices, order), np.arange(count) + 1):
                cause = f"{given} NW lines do not give each of the {count} vertices one weight"
                raise self.source.error(self.opened["nodeweights"], cause)
            parsed.vertex_weights = np.take(self.vertex_weights, order)
            if parsed.arc_weights is not None and not parsed.arc_weights.any():
                parsed.arc_weights = None
        if self.points and max(self.points) <= count:
            parsed.coordinates = np.full((count, 2), np.nan)
            parsed.coordinates[np.array(list(self.points)) - 1] = list(self.points.values())

    def _compare_counts(self, parsed: ParsedFile) -> None:
        arc_counts = [self.stated[key] for key in ("arcs", "edges") if key in self.stated]
        stated = sum(count for count, _ in arc_counts)
        if arc_counts and stated != self.arcs.line_count:
            cause = f"{stated} arcs are announced, but {self.arcs.line_count} are listed"
            self.source.warn(arc_counts[0][1], cause)
        listed = [*parsed.terminals, *parsed.prizes]
        stated, line = self.stated.get("terminals", (len(listed), 0))
        if stated not in (len(listed), len({*listed, *parsed.roots})) and not self.prizes.are_pairs:
            self.source.warn(
                line, f"{stated} terminals are announced, but {len(listed)} are listed"
            )
