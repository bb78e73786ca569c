"""From a table's rows to arcs: their weights, their directions and their other columns."""

import re

import numpy as np

from qrst.formats.column_names import (
    plain,
    position_of,
    possible_weights,
    suggests_confidence,
    suggests_weight,
)
from qrst.formats.parsed_file import NO_WEIGHT, ParsedFile, ReadOptions
from qrst.formats.tables.columns import (
    attributes_in,
    check_weights,
    numbers_in,
    starts_with_numbers,
    texts_in,
    weights_in,
)
from qrst.formats.tables.directions import (
    BACKWARD,
    BOTH,
    CLOSED,
    FORWARD,
    find_directions,
    is_named_like_directions,
    listed_both_ways,
    warn_of_idle_rows,
)
from qrst.formats.tables.table import Table
from qrst.model.arrays import Floats, Ints

_BACK = "(?:reversed?|rev|backwards?|back|bwd)"
# A weight's name and that of the opposite direction's, as pgRouting, ArcGIS and TransCAD have them.
_OPPOSITES = (
    ("(.+)", rf"{_BACK}\1|\1{_BACK}"),
    ("(?:forwards?|fwd)(.+)", rf"{_BACK}\1"),
    ("(.+)(?:forwards?|fwd)", rf"\1{_BACK}"),
    ("cost", "(rcost|reverseco|reversecos)"),  # a Shapefile's names have ten letters
    ("ft(.+)", r"tf\1"),
    ("ab(.+)", r"ba\1"),
    ("(.+)ab", r"\1ba"),
)
_WITH_UNIT = re.compile(r"\D{0,4}\d[\d.,' ]*\D{0,8}")  # as `$5` or `12 km`


def complete_arcs(table: Table, parsed: ParsedFile, ends: list[int], options: ReadOptions) -> None:
    """Give weights and directions to the arcs of `parsed`, each of which comes from a row.

    Arc i is row i. Where the table gives no directions, `parsed` keeps its own.
    """
    weight = _named_weight(table, options)
    costs = None if options.direction is not None else _opposite_costs(table, weight)
    directions = None if costs else find_directions(table, options.direction, ends)
    if options.direction is None:
        warn_of_idle_rows(table)
    used = [*ends, *([directions.position] if directions else [])]
    others = [position for position in range(table.width) if position not in used]
    if weight is None and options.arc_weight is None:
        weight = _unnamed_weight(table, others, options)
    ways, backward_weights = None if directions is None else directions.ways, None
    if costs:
        ways, forward_costs, backward_costs = _ways_by_cost(table, *costs)
    if costs and weight == costs[0]:
        parsed.arc_weights, backward_weights = forward_costs, backward_costs
    elif weight is not None:
        parsed.arc_weights = weights_in(table, weight)
    if weight is not None:
        parsed.arc_weight_name = table.name(weight)
    if options.arc_weight is None and (weight is None or _is_constant(parsed.arc_weights)):
        parsed.unused_weights = _unused_weights(table, others, weight)
    is_implied = weight is not None and options.confidence is None and _is_plain(table, weight)
    kept = [p for p in range(table.width) if p not in ends and not (is_implied and p == weight)]
    parsed.edge_attributes = attributes_in(table, kept)
    if ways is not None:
        _direct(table, parsed, ways, backward_weights)
    if directions is not None and ends:
        _keep_listed_directions(table, parsed, table.name(directions.position))


def _named_weight(table: Table, options: ReadOptions) -> int | None:
    if options.arc_weight is None:
        return position_of("weight", table.header or [])
    return None if options.arc_weight == NO_WEIGHT else table.position(options.arc_weight)


def _unnamed_weight(table: Table, others: list[int], options: ReadOptions) -> int | None:
    if table.header is None:
        is_alone = others == [2] or (
            others in ([0, 3], [1, 3]) and table.width == 4
        )  # or beside a name
        return others[-1] if is_alone and starts_with_numbers(table, others[-1]) else None
    confidences = [other for other in others if suggests_confidence(table.name(other))]
    return confidences[0] if options.confidence and len(confidences) == 1 else None


def _is_plain(table: Table, weight: int) -> bool:
    """Whether the column is the one that every output has as `weight`."""
    return table.header is None or plain(table.name(weight)) == "weight"


def _is_constant(weights: Floats | None) -> bool:
    return weights is not None and len(weights) > 1 and weights.min() == weights.max()


def _unused_weights(table: Table, others: list[int], weight: int | None) -> list[str]:
    others = [p for p in others if p != weight and not is_named_like_directions(table, p)]
    numeric = [table.name(p) for p in others if _holds_amounts(table, p)]
    if weight is None:
        return possible_weights(numeric)
    return list(filter(suggests_weight, numeric))  # Gephi writes a weight of 1 beside the real one


def _holds_amounts(table: Table, position: int) -> bool:
    if starts_with_numbers(table, position):
        return True
    is_named = suggests_weight(table.name(position))
    return is_named and any(map(_WITH_UNIT.fullmatch, texts_in(table, position, 10)))


def _opposite_costs(table: Table, weight: int | None) -> tuple[int, int] | None:
    """Find a pair of columns such as `cost` and `reverse_cost`, preferably with the weight."""
    names = [plain(name) for name in table.header or []]
    for forward in (weight, position_of("cost", names)):
        if forward is None or not names:
            continue
        for pattern, opposite in _OPPOSITES:
            if match := re.fullmatch(pattern, names[forward]):
                for backward, name in enumerate(names):
                    if re.fullmatch(match.expand(opposite), name):
                        return forward, backward
    return None


def _ways_by_cost(table: Table, forward: int, backward: int) -> tuple[Ints, Floats, Floats]:
    """Return each row's way and its two costs. A negative, infinite or empty cost closes a way."""
    ways, costs = np.zeros(table.row_count, np.int32), []
    for way, position in ((FORWARD, forward), (BACKWARD, backward)):
        numbers = numbers_in(table, position, gaps=True)
        is_open = (numbers >= 0) & np.isfinite(numbers)
        ways[is_open] |= way
        costs.append(check_weights(table, position, np.where(is_open, numbers, 0.0)))
    names = f"{table.name(forward)} forward, {table.name(backward)} backward"
    table.source.note("direction", f"{names} (negative or empty = closed)")
    return ways, costs[0], costs[1]


def _direct(table: Table, parsed: ParsedFile, ways: Ints, backward_weights: Floats | None) -> None:
    """Turn, double or drop each arc, as its way says."""
    if (ways == CLOSED).all():
        raise table.source.error(None, "every row is closed in both directions; see --direction")
    two_way = ways == BOTH
    if backward_weights is not None:
        two_way &= backward_weights == parsed.arc_weights
    forward = np.flatnonzero(ways & FORWARD)
    backward = np.flatnonzero((ways & BACKWARD).astype(bool) & ~two_way)
    parsed.two_way = two_way
    parsed.keep(np.append(forward, backward))
    turned = slice(len(forward), None)
    parsed.tails[turned], parsed.heads[turned] = parsed.heads[turned], parsed.tails[turned].copy()
    if backward_weights is not None and parsed.arc_weights is not None:
        parsed.arc_weights[turned] = backward_weights[backward]


def _keep_listed_directions(table: Table, parsed: ParsedFile, name: str) -> None:
    """Where an export has a row for each direction of a two-way edge, each keeps its own weight."""
    assert parsed.two_way is not None
    listed = listed_both_ways(parsed.tails, parsed.heads, parsed.two_way)
    edges = np.sum(parsed.two_way & (parsed.tails != parsed.heads))
    # A clipped road map lacks a few opposite rows; elsewhere some may be parallel edges.
    if listed.any() and listed.sum() >= (edges / 2 if "way" in plain(name) else edges):
        parsed.two_way &= ~listed
        parsed.paired = listed
        table.source.note("direction", f"{listed.sum():,} two-way rows are listed each way")
