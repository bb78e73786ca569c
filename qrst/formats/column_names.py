"""Recognises common names of columns and attributes: an arc's ends, weights and coordinates."""

import re
from collections.abc import Sequence

from qrst.formats.labels import tidy

_FILLER = "(?:node|vertex|stop|station|airport|gene|zone|name|id|label)"
_NUMBERED = "(?:node|vertex|id|gene|protein|interactor)"
_END_WORDS = (
    (
        "source|src|from|tail|origin|orig|start|init|tf|parent",
        "target|dst|dest|destination|to|head|end|term|sink|tgt|child",
    ),
    (f"{_NUMBERED}[1a]|anode", f"{_NUMBERED}[2b]|bnode"),
    ("u", "v"),
)
_AXES = (("x", "y"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"), ("longitude", "latitude"))
_WEIGHT = re.compile(r"weight|length|cost|dist|time|price|duration|^len$|^km$")


def plain(name: str) -> str:
    """Return `name` without letter case, punctuation and a unit in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", tidy(name[:200]).casefold())


def position_of(name: str, names: Sequence[str]) -> int | None:
    """Find `name`, preferring its exact spelling."""
    for spelling in (tidy, lambda text: tidy(text).casefold(), plain):
        spelt = [spelling(candidate) for candidate in names]
        if spelling(name) and spelling(name) in spelt:
            return spelt.index(spelling(name))
    return None


def end_positions(names: Sequence[str]) -> tuple[int | None, int | None]:
    """Find the names of an arc's tail and head; both if possible, else either."""
    found = [(_first(tail, names), _first(head, names)) for tail, head in _END_WORDS]
    return min(found, key=lambda ends: ends.count(None))


def axis_positions(names: Sequence[str]) -> tuple[int, int] | None:
    for x_name, y_name in _AXES:
        x, y = position_of(x_name, names), position_of(y_name, names)
        if x is not None and y is not None:
            return x, y
    return None


def label_position(names: Sequence[str]) -> int | None:
    return _first("node|vertex|id|osmid|stop|station", names)


def suggests_weight(name: str) -> bool:
    return _WEIGHT.search(plain(name)) is not None


def possible_weights(names: Sequence[str]) -> list[str]:
    """Return those of `names` that sound like a weight or, failing that, are no identifier."""
    likely = [name for name in names if suggests_weight(name)]
    return likely or [name for name in names if not re.search("id$|^key$|^$", plain(name))]


def _first(words: str, names: Sequence[str]) -> int | None:
    # `source` is preferred to `source_id`.
    for pattern in (f"(?:{words})", f"{_FILLER}{{0,2}}(?:{words}){_FILLER}{{0,2}}"):
        for position, name in enumerate(names):
            if re.fullmatch(pattern, plain(name)):
                return position
    return None
