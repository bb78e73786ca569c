"""Recognises common names of columns and attributes: an arc's ends, weights and coordinates."""

import re
from collections.abc import Sequence

from qrst.formats.labels import tidy
from qrst.model.weight_names import CONFIDENCE_NAME, WEIGHT_NAME

_THING = (
    "node|vertex|stop|station|airport|gene|protein|zone|bus|junction|jct|manhole|city|site|point"
    "|knoten|interactor|participant"
)
_FILLER = f"(?:{_THING}|name|id|label|no|nr|num|number|code|key|idx|index|symbol)"
_WITHIN_FILLERS = re.compile(f"{_FILLER}{{0,2}}(.+?){_FILLER}{{0,2}}")
_MATCHED_WORDS = (
    "source:target from:to src:dst src:tgt src:dest source:destination source:dest source:sink "
    "origin:destination origin:dest orig:dest tail:head init:term von:nach origen:destino"
)
_NUMBERED = "node vertex id gene protein interactor officialsymbolinteractor preferredname itemid"
_LETTERED = "node bus jct junction"
_OTHER_WORDS = (
    (
        "source src from tail origin orig start init tf regulator parent",
        "target dst dest destination to head end term sink tgt child",
    ),
    *(
        (f"{tail}{name}", f"{head}{name}")
        for name in _LETTERED.split()
        for tail, head in ("ft", "ab")
    ),
    *((f"{name}1 {name}a", f"{name}2 {name}b") for name in _NUMBERED.split()),
    ("u", "v"),
)
_AXES = (
    *(("x", "y"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"), ("longitude", "latitude")),
    *(("xcoord", "ycoord"), ("pointx", "pointy"), ("easting", "northing"), ("stoplon", "stoplat")),
)
_QUANTITY = re.compile(r"capacity|speed|lanes|^(w|value|miles|met(er|re)s|minutes|seconds|hours)$")
_OTHER_ID = re.compile(r"(?<!^b)(?<!pa)id$")  # `bid` and `paid` are amounts
_EDGE = "link|line|edge|arc|branch|pipe|seg|segment|road|street|way|route|row|object|feature|osm"
_ROW_ID = re.compile(
    rf"(?:{_EDGE})?(?:[fgou]?id|no|nr|num|number|idx|index|key)?|unnamed\d+|ogcfid|suid"
)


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


def first_position(words: str, names: Sequence[str]) -> int | None:
    """Find the first of the space-separated `words` that is among `names`."""
    spelt = [plain(name) for name in names]
    return next((spelt.index(word) for word in words.split() if word in spelt), None)


def end_positions(names: Sequence[str]) -> tuple[int | None, int | None]:
    """Find the names of an arc's tail and head; both if possible, else either."""
    spelt = _spellings(names)

    def ends(tail: str, head: str) -> tuple[int | None, int | None]:
        return _first(tail, spelt), _first(head, spelt)

    # Words that belong together come first: in `source,from,to` the source is a reference.
    matched = [ends(*words.split(":")) for words in _MATCHED_WORDS.split()]
    complete = [pair for pair in matched if None not in pair]
    others = (ends(tail, head) for tail, head in _OTHER_WORDS)
    return min(complete) if complete else min(others, key=lambda pair: pair.count(None))


def axis_positions(names: Sequence[str]) -> tuple[int, int] | None:
    for x_name, y_name in _AXES:
        x, y = position_of(x_name, names), position_of(y_name, names)
        if x is not None and y is not None:
            return x, y
    return None


def label_position(names: Sequence[str]) -> int | None:
    return _first("node vertex id osmid stop station", _spellings(names))


def suggests_weight(name: str) -> bool:
    return WEIGHT_NAME.search(plain(name)) is not None


def suggests_confidence(name: str) -> bool:
    return CONFIDENCE_NAME.search(plain(name)) is not None


def suggests_quantity(name: str) -> bool:
    return suggests_weight(name) or suggests_confidence(name) or bool(_QUANTITY.search(plain(name)))


def suggests_row_id(name: str) -> bool:
    return _ROW_ID.fullmatch(plain(name)) is not None


def possible_weights(names: Sequence[str]) -> list[str]:
    """Return those of `names` that sound like a weight or, failing that, are no identifier."""
    likely = [name for name in names if suggests_weight(name)]
    return likely or [
        name for name in names if not (suggests_row_id(name) or _OTHER_ID.search(plain(name)))
    ]


def _spellings(names: Sequence[str]) -> list[dict[str, int]]:
    """Return each name's position by its plain spelling, and then also without filler words."""
    whole: dict[str, int] = {}
    cut: dict[str, int] = {}
    for position, name in enumerate(map(plain, names)):
        whole.setdefault(name, position)
        if match := _WITHIN_FILLERS.fullmatch(name):
            # The word may itself be a filler, as in `node_id`, or hold one, as in `f_node_id`.
            start, end = match.span(1)
            ending = re.sub("(id|name|label)$", "", name)
            for word in (name[start:end], name[:end], name[start:], ending):
                cut.setdefault(word, position)
    return [whole, cut]


def _first(words: str, spellings: list[dict[str, int]]) -> int | None:
    # `source` is preferred to `source_id`.
    for positions in spellings:
        if found := [positions[word] for word in words.split() if word in positions]:
            return min(found)
    return None
