"""Reads Pajek's .net files.

NetworkX's reader takes `*Edges` after `*Arcs` for arcs, and merges vertices that share a label.
"""

import re
from collections.abc import Iterator
from itertools import dropwhile
from typing import Any

from qrst.formats import cells
from qrst.formats.attributes import number_or_text
from qrst.formats.documents.document import Document
from qrst.formats.parsed_file import ParsedFile, ReadOptions
from qrst.formats.source import Source, excerpt
from qrst.model.errors import UnsupportedError

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_LINK_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_OTHER_SECTIONS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_VALUES_PER_VERTEX = 8  # a vertex needs no line, but takes as much memory as several values

_Row = tuple[int, list[str]]  # (line, words)


def read_pajek(source: Source, options: ReadOptions) -> ParsedFile:
    document = Document(source, prefers_labels=True)
    for (line, heading), rows in _sections(source):
        name = heading[0].lower()
        if name in _OTHER_SECTIONS:
            break
        if name == "*vertices" and not document.ids:
            _add_vertices(document, (line, heading), rows)
        elif name == "*matrix":
            _add_matrix(document, line, rows)
        elif name in _LINK_SECTIONS:
            for row in rows:
                _add_links(document, row, name)
        elif name != "*network" or document.ids:
            cause = f"{excerpt(heading[0])} is unknown, or starts a second network"
            raise source.error(line, cause, UnsupportedError)
    if "weight" in document.edges.values:
        document.edges.defaults["weight"] = "1"
        document.edges.types["weight"] = float
    return document.parsed_file(options)


def _sections(source: Source) -> Iterator[tuple[_Row, list[_Row]]]:
    heading, rows = None, list[_Row]()
    for line, text in enumerate(source.text().split("\n"), 1):
        words = [quoted or bare for quoted, bare in _WORD.findall(text)]
        if text.lstrip().startswith("*"):
            if heading:
                yield heading, rows
            heading, rows = (line, words), []
        elif words and not text.lstrip().startswith(("%", "#")):
            rows.append((line, words))
    if heading:
        yield heading, rows


def _add_vertices(document: Document, heading: _Row, rows: list[_Row]) -> None:
    source, (line, words) = document.source, heading
    count = _number(source, line, "".join(words[1:2]), "the count", 2**63 - 1)
    source.check_size(line, vertices=count)
    source.check_values(count * _VALUES_PER_VERTEX)
    listed = {_number(source, row[0], row[1][0], "vertex", count): row for row in rows}
    for vertex in range(1, count + 1):
        place, (_, *described) = listed.get(vertex, (line, [""]))
        attributes: dict[str, Any] = {"label": described[0] if described else str(vertex)}
        if len(described) > 2 and all(map(cells.is_number, described[1:3])):
            attributes |= {"x": float(described[1]), "y": float(described[2])}
        rest = list(dropwhile(cells.is_number, described[1:]))
        named = _named(rest[len(rest) % 2 :])  # an odd word before them is the vertex's shape
        document.add_node(place, vertex, named | attributes)


def _add_links(document: Document, row: _Row, section: str) -> None:
    source, (line, words) = document.source, row
    is_list, two_way = section.endswith("list"), section.startswith("*edges")
    if len(words) < 2 and not is_list:
        raise source.error(line, f"{excerpt(words[0])} is not two vertices")
    count = len(words) if is_list else 2
    tail, *heads = (_number(source, line, w, "vertex", len(document.ids)) for w in words[:count])
    rest, attributes = words[count:], dict[str, Any]()
    if len(rest) % 2 or (rest and cells.is_number(rest[0])):
        attributes["weight"] = rest.pop(0)
    for head in heads:
        document.add_edge(line, (tail, head), two_way, _named(rest) | attributes)


def _named(words: list[str]) -> dict[str, Any]:
    """Read names and values in turn."""
    return dict(zip(words[::2], map(number_or_text, words[1::2]), strict=False))


def _add_matrix(document: Document, line: int, rows: list[_Row]) -> None:
    count = len(document.ids)
    entries = [(place, word) for place, words in rows for word in words]
    if len(entries) != count**2:
        raise document.source.error(line, f"the matrix has {len(entries)} values, not {count**2}")
    for index, (place, word) in enumerate(entries):
        if not cells.is_number(word) or float(word):
            document.add_edge(
                place, (index // count + 1, index % count + 1), False, {"weight": word}
            )


def _number(source: Source, line: int, word: str, what: str, maximum: int) -> int:
    return cells.whole_numbers(
        [word], lambda _, cause: source.error(line, cause), what, minimum=1, maximum=maximum
    )[0]
