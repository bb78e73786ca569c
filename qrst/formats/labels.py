"""Labels as text and as JSON, and finding the vertex that a typed label means."""

import json
import re
import unicodedata
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from qrst.model.graph import Graph

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


def tidy(text: str) -> str:
    """Normalise a label: strip spaces and invisible characters, and compose accents (NFC)."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text).translate(_INVISIBLE).replace("\xa0", " ").strip()


def printable(label: Hashable) -> str:
    """Return a label as text, escaping control characters, which upset terminals and XML."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(label))


def json_value(label: Any) -> Any:
    """Return a label in JSON's types: a tuple as a list, what JSON lacks as its text."""
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, tuple):
        return [json_value(part) for part in label]
    return label if label is None or isinstance(label, str | int | float) else str(label)


def from_json(value: Any) -> Hashable:
    if isinstance(value, list):
        return tuple(map(from_json, value))
    return json.dumps(value) if isinstance(value, dict) else value


class VertexFinder:
    """Finds a vertex by its label, as number or text: "7" finds 7, but "007" does not."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph

    def find(self, label: Any) -> int | None:
        graph = self.graph
        if isinstance(graph.labels, range):
            text = tidy(str(label))
            return graph.find(int(text)) if re.fullmatch(r"0|-?[1-9][0-9]{0,99}", text) else None
        vertex = graph.find(label)
        return self._by_text.get(tidy(str(label))) if vertex is None else vertex

    def label(self, label: Any) -> Any:
        """Return the graph's own spelling of `label`, or `label` if it is no vertex."""
        vertex = self.find(label)
        return label if vertex is None else self.graph.labels[vertex]

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return {tidy(str(label)): vertex for vertex, label in enumerate(self.graph.labels)}
