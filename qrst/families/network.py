"""Directed Steiner Network on acyclic grids, where half of the pairs must cross the other half."""

from qrst.families.demands import MAX_PAIRS
from qrst.families.draws import Draws
from qrst.families.family import MAX_VERTICES, Family, Settings, check_size, whole
from qrst.families.planar_grid import grid
from qrst.families.weights import weight_parameters, weighted_graph
from qrst.model.errors import InputError
from qrst.model.instance import Instance


def _check(settings: Settings) -> None:
    side, pairs = settings["side"], settings["pairs"]
    check_size(side**2, 2 * side**2)
    if pairs > 2 * (side - 2):
        raise InputError(f"a side of {side} has room for {2 * (side - 2)} pairs, not {pairs}")


def _generate(settings: Settings, draws: Draws) -> Instance:
    side, count = settings["side"], settings["pairs"]
    points, arcs = grid(side)
    graph = weighted_graph(settings, draws, range(len(points)), arcs[:, 0], arcs[:, 1], points)
    rows = _lanes(draws, "rows", (count + 1) // 2, side)
    pairs = [(start * side, end * side + side - 1) for start, end in rows]
    columns = _lanes(draws, "columns", count // 2, side)
    pairs += [(start, (side - 1) * side + end) for start, end in columns]
    return Instance.from_graph(graph, None, None, "network", pairs)


def _lanes(draws: Draws, purpose: str, count: int, side: int) -> list[tuple[int, int]]:
    """Return where paths enter and leave the grid; off the corners, and never leaving lower."""
    starts = [1 + place for place in draws.sample(purpose, count, side - 2)]
    shares = draws.uniform(f"ends of {purpose}", count).tolist()
    return [
        (start, start + int(share * (side - 1 - start)))
        for start, share in zip(starts, shares, strict=True)
    ]


NETWORK = Family(
    "an acyclic grid with pairs from left to right and from bottom to top",
    {
        "side": whole(8, 3, MAX_VERTICES, "side"),
        "pairs": whole(4, 1, MAX_PAIRS, "pairs"),
        **weight_parameters("arc", "unit", "vertex", "both"),
    },
    _check,
    _generate,
)
