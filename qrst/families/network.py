"""Directed Steiner Network on acyclic grids, where half of the pairs must cross the other half."""

from qrst.families.demands import MAX_PAIRS
from qrst.families.family import MAX_VERTICES, Family, Settings, check_size, integer_parameter
from qrst.families.planar_grid import grid
from qrst.families.random_streams import RandomStreams
from qrst.families.weights import weight_parameters, weighted_graph
from qrst.model.errors import InputError
from qrst.model.instance import Instance


def _check(settings: Settings) -> None:
    side, pairs = settings["side"], settings["pairs"]
    check_size(side**2, 2 * side**2)
    if pairs > 2 * (side - 2):
        raise InputError(f"a side of {side} has room for {2 * (side - 2)} pairs, not {pairs}")


def _generate(settings: Settings, streams: RandomStreams) -> Instance:
    side, count = settings["side"], settings["pairs"]
    points, arcs = grid(side)
    graph = weighted_graph(settings, streams, range(len(points)), arcs[:, 0], arcs[:, 1], points)
    rows = _entries_and_exits(streams, "rows", (count + 1) // 2, side)
    pairs = [(start * side, end * side + side - 1) for start, end in rows]
    columns = _entries_and_exits(streams, "columns", count // 2, side)
    pairs += [(start, (side - 1) * side + end) for start, end in columns]
    return Instance.from_graph(graph, None, None, "network", pairs)


def _entries_and_exits(
    streams: RandomStreams, purpose: str, count: int, side: int
) -> list[tuple[int, int]]:
    """Return each path's entry and exit position: never a corner, and exit ≥ entry."""
    starts = [1 + index for index in streams.sample(purpose, count, side - 2)]
    shares = streams.uniform(f"ends of {purpose}", count).tolist()
    return [
        (start, start + int(share * (side - 1 - start)))
        for start, share in zip(starts, shares, strict=True)
    ]


NETWORK = Family(
    "an acyclic grid with pairs from left to right and from bottom to top",
    {
        "side": integer_parameter(8, 3, MAX_VERTICES, "side"),
        "pairs": integer_parameter(4, 1, MAX_PAIRS, "pairs"),
        **weight_parameters("arc", "unit", "vertex", "both"),
    },
    _check,
    _generate,
)
