"""Reads the column that says which way each row runs."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qrst.formats.column_names import first_position, plain
from qrst.formats.parsed_file import NO_DIRECTION
from qrst.formats.tables.columns import distinct_texts, texts_in
from qrst.formats.tables.table import Table
from qrst.model.arrays import Ints, Mask

CLOSED, FORWARD, BACKWARD, BOTH = range(4)  # bits: the row may be used forward, and backward

_WAYS = {"forward": FORWARD, "backward": BACKWARD, "both": BOTH, "closed": CLOSED}
_COLUMNS_SEARCHED = 200
_ROWS_SAMPLED = 20
_MAX_VALUES_NAMED = 8

_Vocabulary = dict[str, int]


def _vocabulary(forward: str, both: str, backward: str = "", closed: str = "") -> _Vocabulary:
    """Each argument lists words; `_` stands for an empty cell."""
    ways = ((FORWARD, forward), (BOTH, both), (BACKWARD, backward), (CLOSED, closed))
    return {word.strip("_"): way for way, words in ways for word in words.split()}


_YES = "true t yes y 1 wahr vrai verdadero ja oui"  # Excel translates TRUE and FALSE
_NO = "false f no n 0 falsch faux falso nein non"
_EMPTY = "_ null nan na none"
_LETTERS = _vocabulary("d", "u")
_WORDS = _vocabulary(
    "directed d forward forwards fwd oneway onedirection unidirectional uni ft ab -> --> > => →",
    "undirected u mutual both bothways bothdirections bidirectional bidirected bi twoway "
    "<-> <--> <> <=> -- ↔",
    "backward backwards bwd reverse reversed tf ba <- <-- < ←",
    "closed",
)
# These mark a column of directions whatever its name. `forward` alone may be a strand of DNA.
_CLEAR_WORDS = {"directed", "undirected", "mutual", "unidirectional", "bidirectional", "oneway"}
_CLEAR_WORDS |= {"twoway", "<->", "<-->", "<=>", "↔"}
_FROM_TO = (  # ArcGIS; then Geofabrik and HERE
    _vocabulary("ft", f"b both {_EMPTY}", "tf", "n"),
    _vocabulary("f", "b", "t", "n"),
)
_ONE_WAY = _vocabulary(  # OpenStreetMap
    _YES, f"{_NO} {_EMPTY} unknown reversible alternating", "-1 reverse reversed"
)
_SIGNS = _vocabulary("1", "0", "-1")  # TransCAD and GMNS, but elsewhere the sign of an effect
_BY_NAME = {
    "oneway": (_ONE_WAY, *_FROM_TO, _WORDS | {"": BOTH}),
    "directed directional": (_vocabulary(_YES, _NO), _WORDS),
    "undirected bidirectional bidirected bidir twoway bothways bothdirections reversible symmetric "
    "mutual": (_vocabulary(_NO, _YES),),
    "direction dir directionality dirtravel traveldirection trafficdirection trafdir": (_WORDS,),
    "dirflag": (_SIGNS,),
    "isdirectional": (),
}
_FILLERS = re.compile(r"^(is|edge|arc|link|road|flow)|(flag|type|code)$")  # around such a name
_HINT = re.compile(r"direction|directed|oneway|twoway|richtung")  # in any other name


class Directions(NamedTuple):
    position: int  # of the column
    ways: Ints  # [rows]: CLOSED, FORWARD, BACKWARD or BOTH


def column_named_in(option: str | int | None) -> str | None:
    """Return the column of an option such as `dir:0=both,1=forward`."""
    if option in (None, NO_DIRECTION):
        return None
    return str(option).rpartition(":")[0] if "=" in str(option) else str(option)


def find_directions(table: Table, option: str | int | None, ends: list[int]) -> Directions | None:
    """Read the column that `option` names, or else one whose name and values are clear."""
    if option == NO_DIRECTION:
        return None
    if option is not None:
        return _chosen(table, str(option))
    positions = [p for p in range(min(table.width, _COLUMNS_SEARCHED)) if p not in ends]
    for position, vocabularies in _candidates(table, positions):
        values, indices = distinct_texts(table, position)
        if found := _read(table, position, vocabularies, values, indices):
            return found
        cause = f"{table.name(position)} may give directions, but was not used"
        table.source.warn(None, f"{cause}; {_advice(table, position, values)}")
    return None


def warn_of_idle_rows(table: Table) -> None:
    """Power grids list their switched-off lines too, which a planner may or may not want."""
    position = first_position("inservice brstatus status enabled", table.header or [])
    if position is None:
        return
    values, _ = distinct_texts(table, position)
    idle = [value for value in values if value in _NO.split()]
    if idle and set(values) <= {*_YES.split(), *_NO.split()}:
        cause = f"rows with {table.name(position)} {idle[0]} were used like the others"
        table.source.warn(None, f"{cause}; {_advice(table, position, values)}")


def is_named_like_directions(table: Table, position: int) -> bool:
    return _by_name(table, position) is not None


def listed_both_ways(tails: Ints, heads: Ints, two_way: Mask) -> Mask:
    """Return the two-way rows for which another two-way row lists the opposite direction."""
    size = np.int64(max(tails.max(), heads.max())) + 1
    edges = two_way & (tails != heads)
    return edges & np.isin(heads * size + tails, (tails * size + heads)[edges])


def _candidates(
    table: Table, positions: list[int]
) -> Iterator[tuple[int, tuple[_Vocabulary, ...]]]:
    """Yield the columns that may give directions, the likeliest first, with ways to read them."""
    unclear = []
    for position in positions:
        if (vocabularies := _by_name(table, position)) is not None:
            yield position, vocabularies
    for position in (p for p in positions if _by_name(table, p) is None):
        name = plain(table.name(position))
        is_type = table.header is None or name in ("type", "edgetype")
        is_hinted = _HINT.search(name) is not None
        if not (is_type or is_hinted or table.delimiter):  # other columns load only on demand
            continue
        top = {_word(text.lower()) for text in texts_in(table, position, _ROWS_SAMPLED)}
        if not (is_hinted or top & _CLEAR_WORDS or top <= _WORDS.keys()):
            continue
        words = set(map(_word, distinct_texts(table, position)[0]))
        is_clear = words & _CLEAR_WORDS or words >= {"forward", "both"}
        if is_clear or (is_type and words <= _LETTERS.keys()):
            yield position, (_WORDS,)
        elif words == _LETTERS.keys() or (is_hinted and 1 < len(words) <= len(_WAYS)):
            unclear.append(position)  # U and D may also be up and down
    yield from ((position, ()) for position in unclear)


def _by_name(table: Table, position: int) -> tuple[_Vocabulary, ...] | None:
    name = plain(table.name(position))
    for spelling in (name, _FILLERS.sub("", name)):
        for names, vocabularies in _BY_NAME.items():
            if spelling in names.split():
                return vocabularies
    return None


def _word(value: str) -> str:
    """Spell `one way`, `one-way` and `one_way` alike."""
    return re.sub(r"(?<=[a-z])[ _-](?=[a-z])", "", value)


def _chosen(table: Table, option: str) -> Directions:
    position = table.position(column_named_in(option) or "")
    values, indices = distinct_texts(table, position)
    vocabularies = (*(_by_name(table, position) or ()), _WORDS, *_FROM_TO)
    if "=" in option:
        stated = [item.lower().rpartition("=") for item in option.rpartition(":")[2].split(",")]
        for _, _, way in stated:
            if way.strip() not in _WAYS:
                raise table.source.error(None, f"a direction is {', '.join(_WAYS)}, not {way!r}")
        vocabularies = ({_word(value.strip()): _WAYS[way.strip()] for value, _, way in stated},)
    elif "-1" in values:
        vocabularies += (_SIGNS,)
    if found := _read(table, position, vocabularies, values, indices):
        return found
    cause = f"the directions in {table.name(position)} are not all known"
    raise table.source.error(None, f"{cause}; {_advice(table, position, values)}")


def _read(
    table: Table,
    position: int,
    vocabularies: tuple[_Vocabulary, ...],
    values: list[str],
    indices: Ints,
) -> Directions | None:
    for vocabulary in vocabularies:
        if all(_word(value) in vocabulary for value in values):
            ways = {value: vocabulary[_word(value)] for value in values}
            names = {way: name for name, way in _WAYS.items()}
            meanings = (f"{value or 'empty'} = {names[way]}" for value, way in ways.items())
            table.source.note("direction", f"{table.name(position)} ({', '.join(meanings)})")
            return Directions(position, np.array(list(ways.values()))[indices])
    return None


def _advice(table: Table, position: int, values: list[str]) -> str:
    name = table.name(position) if table.header else position + 1
    meanings = ",".join(f"{value[:20]}=WAY" for value in values[:_MAX_VALUES_NAMED])
    return f"say --direction '{name}:{meanings}' with each WAY one of {', '.join(_WAYS)}; or none"
