"""Roots, terminals and pairs as users give them: in a list, in one text, or in a file."""

import csv
import os
import re
from collections.abc import Hashable, Iterable, Iterator
from typing import Any, TypeAlias

from qrst.formats.labels import VertexFinder
from qrst.formats.source import Source, excerpt, load
from qrst.model.errors import InputError
from qrst.model.instance import Pair

Vertices: TypeAlias = Iterable[Hashable] | str | os.PathLike[str]
Pairs: TypeAlias = Iterable[Pair] | str | os.PathLike[str]

_HEADING = re.compile(
    r"(?i)(\W*(id|label|name|node|vertex|vertice|root|terminal|source|target|from|to)s?)+\W*"
)


class VertexLists:
    """Turns what the user gave into the labels of one graph."""

    def __init__(self, finder: VertexFinder, graph_file: Source, encoding: str | None) -> None:
        self._finder, self._graph_file, self._encoding = finder, graph_file, encoding

    def vertices(self, given: Vertices, role: str) -> Any:
        if isinstance(given, str | os.PathLike):
            return [
                self._label(word, role, source, line)
                for source, line, text in self._lines(given)
                for word in self._words(text)
            ]
        if not isinstance(given, Iterable):
            return given  # `Instance` says what is wrong with it
        labels = [self._label(label, role, self._graph_file, None) for label in given]
        return set(labels) if isinstance(given, set | frozenset) else labels

    def pairs(self, given: Pairs) -> list[Any]:
        if not isinstance(given, str | os.PathLike):
            return [
                self.vertices(pair, "pair end") if isinstance(pair, tuple | list) else pair
                for pair in given
            ]
        pairs = []
        for source, line, text in self._lines(given):
            for ends in self._pairs_in(text):
                if len(ends) != 2:
                    cause = f"{excerpt(' '.join(ends))} is not a pair; write SOURCE:TARGET"
                    raise source.error(line, cause)
                pairs.append([self._label(end, "pair end", source, line) for end in ends])
        return pairs

    def _lines(self, given: str | os.PathLike[str]) -> Iterator[tuple[Source, int | None, str]]:
        if isinstance(given, str):
            texts = [given] if self._knows(given) else given.split("\n")
            yield from ((self._graph_file, None, text) for text in texts)
            return
        source = load(given, self._encoding)
        lines = [
            (number, text.strip())
            for number, text in enumerate(source.text().split("\n"), 1)
            if text.strip().strip(' \t,;"') and not self._is_comment(text.strip())
        ]
        if lines and _HEADING.fullmatch(lines[0][1][:80]) and not self._starts_known(lines[0][1]):
            del lines[0]
        if not lines:
            raise source.error(None, "the file lists no vertices")
        yield from ((source, number, text) for number, text in lines)

    def _is_comment(self, text: str) -> bool:
        return text.startswith("#") and not self._starts_known(text)

    def _starts_known(self, text: str) -> bool:
        return any(map(self._knows, self._words(text)[:1]))

    def _knows(self, text: str) -> bool:
        return self._finder.find(text) is not None

    def _words(self, text: str) -> list[str]:
        """Split at separators, and at spaces where that does not break a label."""
        words = []
        for piece in [text] if self._knows(text) else _separated(text):
            is_list = not self._knows(piece) and any(map(self._knows, piece.split()))
            words += piece.split() if is_list else [piece]
        return words

    def _pairs_in(self, text: str) -> Iterator[list[str]]:
        words = self._words(text)
        if ":" not in text or (len(words) == 2 and all(map(self._knows, words))):
            yield from [words] if words else []
            return
        for piece in _separated(text):
            splits = [[piece[: at.start()], piece[at.end() :]] for at in re.finditer(":", piece)]
            yield max(splits, key=lambda ends: sum(map(self._knows, ends)), default=[piece])

    def _label(self, label: Any, role: str, source: Source, line: int | None) -> Hashable:
        graph, vertex = self._finder.graph, self._finder.find(label)
        try:
            return graph.labels[graph.vertex(label, role) if vertex is None else vertex]
        except InputError as error:
            raise source.error(line, str(error)) from None


def _separated(text: str) -> list[str]:
    separator = next((mark for mark in "\t;" if mark in text), ",")
    try:
        (pieces,) = csv.reader([text], delimiter=separator, skipinitialspace=True)
    except csv.Error:
        pieces = re.split(r"[\n,]", text)
    return [piece.strip() for piece in pieces if piece.strip()]
