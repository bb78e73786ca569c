"""The `weights` and `max_weight` parameters."""

from collections.abc import Hashable, Sequence

from numpy.typing import ArrayLike

from qrst.families.family import Parameter, Settings, choice_parameter, integer_parameter
from qrst.families.random_streams import RandomStreams
from qrst.model.arrays import Floats, Ints
from qrst.model.graph import Graph


def weight_parameters(default: str, *others: str) -> dict[str, Parameter]:
    return {
        "weights": choice_parameter(default, *others),
        "max_weight": integer_parameter(100, 1, 10**12),
    }


def weighted_graph(
    settings: Settings,
    streams: RandomStreams,
    labels: Sequence[Hashable],
    tails: Ints | Sequence[int],
    heads: Ints | Sequence[int],
    coordinates: ArrayLike | None = None,
    lengths: Floats | None = None,
) -> Graph:
    """Return the graph with the kind of weights that `settings` ask for."""
    kind, maximum = settings["weights"], settings["max_weight"]
    if kind == "length":
        return Graph.build(
            labels, tails, heads, lengths, arc_weight_name="length", coordinates=coordinates
        )
    arc_weights = vertex_weights = None
    if kind in ("arc", "both"):
        arc_weights = 1 + streams.integers("arc weights", len(tails), maximum)
    if kind in ("vertex", "both"):
        vertex_weights = 1 + streams.integers("vertex weights", len(labels), maximum)
    return Graph.build(labels, tails, heads, arc_weights, vertex_weights, coordinates=coordinates)
