"""Splits typed text into labels, which may themselves hold commas, colons and spaces."""

import csv
import re

from qrst.formats.geo.snapping import Place
from qrst.formats.labels import VertexFinder

_NUMBER = r"(?<![\d.])[-+]?(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d++)?+"
_MARKED_PLACE = re.compile(rf"@({_NUMBER}), ?({_NUMBER})(?![^\s,;:])")
_BARE_PLACE = re.compile(rf"\(?({_NUMBER})(?:[,;\t] ?| )({_NUMBER})\)?")
_PLACE_WORD = re.compile(rf"@({_NUMBER})/({_NUMBER})")  # has no separator in it


class LabelText:
    def __init__(self, finder: VertexFinder) -> None:
        self._finder = finder

    def knows(self, text: str) -> bool:
        return self._finder.find(text) is not None

    def place(self, word: str) -> Place | None:
        match = None if self.knows(word) else _PLACE_WORD.fullmatch(word)
        return match and Place(float(match[1]), float(match[2]))

    def words(self, text: str) -> list[str]:
        """Split at separators, and at spaces where that does not break a label."""
        text, words = self._with_place_words(text.strip()), []
        for piece in [text] if self.knows(text) else _separated(text):
            is_list = not self.knows(piece) and any(map(self._is_vertex, piece.split()))
            words += piece.split() if is_list else [piece]
        return words

    def pairs(self, text: str) -> list[list[str]]:
        """Read `A:B,C:D`, or two labels. What is no pair comes back with another length."""
        words = self.words(text)
        if ":" not in text or (len(words) == 2 and all(map(self.knows, words))):
            return [words] if words else []
        pairs = []
        for piece in _separated(self._with_place_words(text)):
            splits = [[piece[: at.start()], piece[at.end() :]] for at in re.finditer(":", piece)]
            pairs.append(max(splits, key=lambda ends: sum(map(self.knows, ends)), default=[piece]))
        return pairs

    def groups(self, text: str) -> list[list[str]]:
        """Read `A:B:C,D:E`, or the labels of one group."""
        words = self.words(text)
        if any(":" in word and not self.knows(word) for word in words):
            return [piece.split(":") for piece in _separated(self._with_place_words(text))]
        return list(map(self.words, text.split(";"))) if "," in text and ";" in text else [words]

    def _is_vertex(self, word: str) -> bool:
        return self.knows(word) or self.place(word) is not None

    def _with_place_words(self, text: str) -> str:
        if self.knows(text):
            return text
        if self._are_bare_places(text):
            return _BARE_PLACE.sub(r"@\1/\2", text)
        return _MARKED_PLACE.sub(r"@\1/\2", text)

    def _are_bare_places(self, text: str) -> bool:
        """Whether `text` is pairs of numbers that cannot be meant as labels."""
        graph, numbers = self._finder.graph, re.findall(_NUMBER, text)
        if graph.coordinates is None or not numbers or _BARE_PLACE.sub("", text).strip(" ,;:"):
            return False
        could_be_labels = "." not in text and str(graph.labels[0]).isdigit()
        return not could_be_labels and not any(map(self.knows, numbers))


def _separated(text: str) -> list[str]:
    separator = next((mark for mark in "\t;" if mark in text), ",")
    try:
        (pieces,) = csv.reader([text], delimiter=separator, skipinitialspace=True)
    except csv.Error:
        pieces = re.split(r"[\n,]", text)
    return [piece.strip() for piece in pieces if piece.strip()]
