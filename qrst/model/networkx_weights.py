"""Weights of a NetworkX graph, from an attribute, a function or a dict."""

import inspect
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from qrst.model.errors import InputError, suggestion

Weight: TypeAlias = Hashable | Callable[..., Any] | Mapping[Any, Any] | None
_Data: TypeAlias = Mapping[Hashable, Any]


class Default(str):
    """A default name, told apart by type from the same name given by the user."""


DEFAULT_WEIGHT: str = Default("weight")


class Edge(NamedTuple):
    tail: Hashable
    head: Hashable
    key: Hashable | None  # None unless the graph is a multigraph
    data: _Data


def weight_name(weight: Weight) -> str | None:
    """Say where the weights come from, for the description of the cost."""
    if callable(weight):
        return "from a function"
    return "from a dict" if hasattr(weight, "items") else None if weight is None else str(weight)


def arc_weights(edges: Sequence[Edge], weight: Weight, directed: bool) -> list[float | None] | None:
    """Return each edge's weight, or None if none is given. A function's None hides the edge."""

    def place(index: int) -> str:
        return f"arc {edges[index].tail!r} -> {edges[index].head!r}"

    if callable(weight):
        values = [_call(place, i, _weigh_edge, weight, edge) for i, edge in enumerate(edges)]
        return [None if v is None else _number(v, "weight", place, i) for i, v in enumerate(values)]
    if hasattr(weight, "items"):
        return [*_looked_up(weight, [_keys(edge, directed) for edge in edges], place)]
    weights = _attribute([edge.data for edge in edges], weight, "arc", place)
    return None if weights is None else [*weights]


def vertex_weights(
    labels: Sequence[Hashable], data: Sequence[_Data], weight: Weight
) -> list[float] | None:
    """A function takes the vertex, or the vertex and its attributes."""

    def place(index: int) -> str:
        return f"vertex {labels[index]!r}"

    if callable(weight):
        count = 2 if _takes_two(weight) else 1
        arguments = enumerate(zip(labels, data, strict=True))
        values = [_call(place, index, weight, *both[:count]) for index, both in arguments]
        return [_number(value, "weight", place, index) for index, value in enumerate(values)]
    if hasattr(weight, "items"):
        return _looked_up(weight, [[label] for label in labels], place)
    return _attribute(data, weight, "vertex", place)


def _weigh_edge(weight: Callable[..., Any], edge: Edge) -> Any:
    try:
        return weight(edge.tail, edge.head, edge.data)
    except (KeyError, TypeError, AttributeError):
        if edge.key is None:
            raise
    # On a multigraph, NetworkX's shortest paths pass the parallel edges by their keys.
    return weight(edge.tail, edge.head, defaultdict(lambda: edge.data, {edge.key: edge.data}))


def _takes_two(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        return True
    except ValueError:  # a built-in without a signature
        pass
    return False


def _call(place: Callable[[int], str], index: int, function: Any, *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        raise InputError(
            f"the weight function failed for {place(index)} with {error!r}; "
            "for arcs it takes (tail, head, attributes), and for vertices (vertex, attributes)"
        ) from error


def _keys(edge: Edge, directed: bool) -> list[Hashable]:
    ends = [(edge.tail, edge.head)] + ([] if directed else [(edge.head, edge.tail)])
    return [*((*pair, edge.key) for pair in ends if edge.key is not None), *ends]


def _looked_up(
    table: Any, keys: Sequence[Sequence[Hashable]], place: Callable[[int], str]
) -> list[float]:
    entries, weights = dict(table.items()), []
    default = getattr(table, "default_factory", None)
    for index, choices in enumerate(keys):
        values = [entries[key] for key in choices if key in entries]
        if not values and default is None:
            raise InputError(f"{place(index)} is not in the dict of weights")
        weights.append(_number(values[0] if values else default(), "weight", place, index))  # type: ignore[misc]
    return weights


def _attribute(
    items: Sequence[_Data], name: Any, kind: str, place: Callable[[int], str]
) -> list[float] | None:
    if name is None:
        return None
    if not isinstance(name, Hashable):
        raise InputError(
            f"{kind} weights must be an attribute's name, a function or a dict, "
            f"not a {type(name).__name__}"
        )
    if not any(name in data for data in items):
        if items and not isinstance(name, Default):
            present = {key for data in items for key in data}
            raise InputError(f"no {kind} has the attribute {name!r}{suggestion(name, present)}")
        return None
    weights = []
    for index, data in enumerate(items):
        if name not in data:
            raise InputError(f"{place(index)} has no {str(name)!r}, though others have")
        weights.append(_number(data[name], name, place, index))
    return weights


def _number(value: Any, name: Hashable, place: Callable[[int], str], index: int) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{place(index)} has {name} {value!r}, not a number") from None
    if isinstance(value, int) and number != value:
        raise InputError(f"{place(index)} has {name} {value}, too large to be kept exactly")
    return number
