"""Vertices as users give them: in Python, as text or in a file."""

import os
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

from qrst.formats.cells import is_number
from qrst.formats.column_names import end_positions, first_position
from qrst.formats.geo.snapping import Place, Snapper
from qrst.formats.labels import VertexFinder
from qrst.formats.lists.label_text import LabelText
from qrst.formats.lists.listing import Listing, from_table, read_listing
from qrst.formats.lists.vertex_columns import (
    PRIZE_NAMES,
    label_column,
    rows_by_role,
    vertices_in,
)
from qrst.formats.parsed_file import ReadOptions
from qrst.formats.source import Source, excerpt, load
from qrst.model.graph import Graph
from qrst.model.instance import Pair

Vertices: TypeAlias = Iterable[Hashable] | str | os.PathLike[str]
Pairs: TypeAlias = Iterable[Pair] | str | os.PathLike[str]
Groups: TypeAlias = Iterable[Iterable[Hashable]] | str | os.PathLike[str]

_Origin = tuple[Source, int | None]  # a file and a line


class VertexLists:
    """Turns what the user gave into the labels of one graph.

    What is no label, or is malformed, is passed on, so that `Instance` can name all of it.
    """

    def __init__(self, graph: Graph, graph_file: Source, options: ReadOptions) -> None:
        self._finder, self._graph_file, self._options = VertexFinder(graph), graph_file, options
        self._text = LabelText(self._finder)
        self._given: _Origin = graph_file, None
        self.snapper = Snapper(graph, graph_file)
        self.first_absent: _Origin | None = None
        self.respellings: list[Hashable] = []  # of absent labels, to suggest
        self.listed_roots: list[Hashable] = []  # those that a table of terminals marks as roots
        self.unused_prizes: str | None = None  # a warning

    def vertices(self, given: Vertices, role: str) -> Any:
        if isinstance(given, str):
            words = [word for text in self._lines(given) for word in self._text.words(text)]
            return [self._label(word, role, self._given) for word in words]
        if listing := self._listing(given, f"{role}s"):
            return self._listed(listing, role)
        if not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
            return given
        labels = [self._label(label, role, self._given) for label in given]
        return set(labels) if isinstance(given, set | frozenset) else labels

    def pairs(self, given: Pairs) -> Any:
        listing = self._listing(given, "pairs")
        if listing is None and not isinstance(given, str):
            return self._nested(given, "pair end")
        if listing and listing.header and listing.width > 2:
            tail, head = end_positions(listing.header)
            ends = (0, 1) if tail is None or head is None else (tail, head)
            names = " and ".join(listing.header[end] for end in ends)
            listing.source.note("list", f"columns {names} of {listing.source.name}")
            rows = zip(listing.lines, *map(listing.column, ends), strict=True)
            found = [((listing.source, line), pair) for line, *pair in rows]
        else:
            texts = self._texts(listing, given)
            found = [(origin, pair) for origin, text in texts for pair in self._text.pairs(text)]
        for (source, line), pair in found:
            if len(pair) != 2:
                cause = f"{excerpt(' '.join(pair))} is not a pair; write SOURCE:TARGET"
                raise source.error(line, cause)
        return [[self._label(end, "pair end", origin) for end in pair] for origin, pair in found]

    def groups(self, given: Groups) -> Any:
        listing = self._listing(given, "groups")
        if listing is None and not isinstance(given, str):
            return self._nested(given, "group member")
        named = first_position("group groupid net cluster", (listing and listing.header) or [])
        if listing and named is not None and listing.width > 1:
            members = defaultdict(list)
            others = listing.without(named)
            for name, label in zip(
                listing.column(named), self._rows(others, "group member"), strict=True
            ):
                members[name].append(label)
            return list(members.values())
        return [
            [self._label(word, "group member", origin) for word in group]
            for origin, text in self._texts(listing, given)
            for group in self._text.groups(text)
        ]

    def prizes(self, given: Any) -> Any:
        listing = self._listing(Path(given) if isinstance(given, str) else given, "prizes")
        if listing is None:
            if not hasattr(given, "items"):
                return given
            return {self._label(key, "prize", self._given): value for key, value in given.items()}
        from qrst.formats.lists.prizes import prizes_in  # loads PyArrow

        labels = label_column(listing, self._text.knows)
        listing, amounts = prizes_in(listing, labels, self._options.decimal)
        are_places = isinstance(self._cells(listing)[0], Place)
        prizes: dict[Hashable, float] = {}
        for line, label, amount in zip(
            listing.lines, self._rows(listing, "prize"), amounts, strict=True
        ):
            if are_places:  # several may lie nearest to one vertex
                prizes[label] = prizes.get(label, 0) + amount
            elif prizes.setdefault(label, amount) != amount:
                raise listing.source.error(line, f"{label!r} is given another prize above")
        return prizes

    def _listing(self, given: Any, purpose: str) -> Listing | None:
        if isinstance(given, os.PathLike):
            source = load(given, self._options.encoding, lambda: self._finder.graph.labels)
            return read_listing(self._graph_file.companion(source), self._text.knows, purpose)
        if hasattr(given, "columns"):
            from qrst.formats.tables.frames import frame_table

            return from_table(frame_table(self._graph_file.companion(Source(purpose)), given))
        return None

    def _listed(self, listing: Listing, role: str) -> list[Hashable]:
        source, by_role = listing.source, rows_by_role(listing)
        if by_role is None and self._is_plain_list(listing):
            texts = self._texts(listing, "")
            return [self._label(w, role, at) for at, text in texts for w in self._text.words(text)]
        if role == "terminal" and first_position(PRIZE_NAMES, listing.header or []) is not None:
            cause = "its prizes are not used, so every terminal is required; --prizes reads them"
            self.unused_prizes = str(source.error(None, cause))
        if by_role is None:
            return self._rows(listing, role)
        if not by_role[role]:
            raise source.error(None, f"no row has the role of a {role}")
        if others := len(listing.rows) - len({*by_role["root"], *by_role["terminal"]}):
            source.warn(None, f"{others} rows are neither roots nor terminals, and were left out")
        if role == "terminal" and by_role["root"]:
            self.listed_roots = self._rows(listing.of_rows(by_role["root"]), "root")
        return self._rows(listing.of_rows(by_role[role]), role)

    def _is_plain_list(self, listing: Listing) -> bool:
        """Whether every cell is meant as a label. Warns where a table has no header to tell."""
        knows, source, rows = self._text.knows, listing.source, listing.rows
        if listing.header is not None or listing.places:
            are_ends = end_positions(listing.header or []) == (0, 1) and listing.width == 2
            return are_ends and all(knows(cell) for row in rows for cell in row)
        if len(rows) < 2 or {len(row) for row in rows} != {listing.width} or listing.width < 2:
            return True
        others = [cell for row in rows for cell in row[1:] if cell]
        known = sum(map(knows, others))
        if not others or not any(knows(row[0]) for row in rows):
            return True
        if known == len(others) or (known and not all(map(is_number, others))):
            cause = "every cell was read as a vertex, but this may be a table"
            source.warn(None, f"{cause}; if so, give it a header such as 'node,demand'")
            return True
        source.warn(None, "this looks like a table, so only its first column was read as vertices")
        return False

    def _cells(self, listing: Listing) -> list[str] | list[Place]:
        return vertices_in(listing, self._text.knows, self._finder.graph.coordinates is not None)

    def _rows(self, listing: Listing, role: str) -> list[Hashable]:
        rows = zip(listing.lines, self._cells(listing), strict=True)
        return [self._label(cell, role, (listing.source, line)) for line, cell in rows]

    def _lines(self, text: str) -> list[str]:
        return [text] if self._text.knows(text) else text.split("\n")

    def _texts(self, listing: Listing | None, given: Any) -> Iterator[tuple[_Origin, str]]:
        if listing is None:
            return ((self._given, text) for text in self._lines(given))
        rows = zip(listing.lines, listing.texts, strict=True)
        return (((listing.source, line), text) for line, text in rows)

    def _nested(self, given: Any, role: str) -> Any:
        if not isinstance(given, Iterable):
            return given
        return [item if isinstance(item, str) else self.vertices(item, role) for item in given]

    def _label(self, given: Any, role: str, origin: _Origin) -> Any:
        vertex = self._finder.find(given)
        if vertex is not None:
            return self._finder.graph.labels[vertex]
        if place := self._place(given):
            return self.snapper.label(place, role)
        self.first_absent = self.first_absent or origin
        for spelling in (f"{given}.0", str(given).removesuffix(".0")):  # as pandas writes integers
            if self._text.knows(spelling):
                self.respellings.append(self._finder.label(spelling))
        return given

    def _place(self, given: Any) -> Place | None:
        if isinstance(given, Place):
            return given
        if isinstance(given, str):
            return self._text.place(given)
        point = (given.x, given.y) if hasattr(given, "geom_type") and hasattr(given, "x") else given
        is_pair = isinstance(point, tuple | list) or getattr(point, "ndim", 0) == 1
        if is_pair and len(point) == 2 and all(isinstance(axis, Real) for axis in point):
            are_labels = isinstance(self._finder.graph.labels[0], tuple)
            return None if are_labels else Place(float(point[0]), float(point[1]))
        return None
