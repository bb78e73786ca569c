"""Vertex labels as text, so that one column type serves every graph."""

import json
from collections.abc import Callable, Hashable, Sequence
from numbers import Integral

from qrst.formats.labels import from_json, json_value


def label_type(labels: Sequence[Hashable]) -> str:
    """Return the first of "integer", "text" and "json" that can represent all `labels`."""
    if isinstance(labels, range):
        return "integer"
    types = set(map(type, labels))
    if all(issubclass(kind, Integral) and kind is not bool for kind in types):
        return "integer"
    return "text" if all(issubclass(kind, str) for kind in types) else "json"


def label_writer(kind: str) -> Callable[[Hashable], str]:
    return (lambda label: json.dumps(json_value(label))) if kind == "json" else str


def label_reader(kind: str) -> Callable[[str], Hashable]:
    if kind == "json":
        return lambda text: from_json(json.loads(text))
    return int if kind == "integer" else str
