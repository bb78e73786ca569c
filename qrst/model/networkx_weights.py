"""Weights of a NetworkX graph, from an attribute, a function or a dict."""

import inspect
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

from qrst.model.arrays import Floats
from qrst.model.errors import InputError, log_warning, suggestion
from qrst.model.weight_names import CONFIDENCE_NAME, WEIGHT_NAME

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


def is_name(weight: Weight) -> bool:
    """Whether `weight` can be the key of an attribute."""
    try:
        hash(weight)
    except TypeError:
        return False
    return not callable(weight) and not hasattr(weight, "items")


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


def warn_of_unused_weights(edges: Iterable[_Data], name: Hashable, keyword: str) -> None:
    """Warn if no edge has the attribute `name`, but some have another that sounds like a weight."""
    numeric: dict[str, None] = {}
    for data in edges:
        if name in data:
            return
        numeric |= {str(key): None for key, value in data.items() if isinstance(value, Real)}
    patterns = WEIGHT_NAME, CONFIDENCE_NAME
    unused = [key for key in numeric if any(pattern.search(key.lower()) for pattern in patterns)]
    if unused:
        cause = f"not used as the weight: {', '.join(unused[:4])} (no edge has {str(name)!r})"
        log_warning(f"{cause}; {keyword}= chooses an attribute, or None")


def warn_of_confidences(name: Weight, values: Floats) -> None:
    """Warn if the weights look like confidences, of which the least would be chosen."""
    is_named = isinstance(name, str) and CONFIDENCE_NAME.search(name.lower())
    if is_named and values.min(initial=1) < 1 and 0 < values.max(initial=0) <= 1:
        cause = f"{name} looks like a confidence, but is minimised as a cost"
        log_warning(f"{cause}; a weight of lambda u, v, d: -math.log(d[{name!r}]) converts it")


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
    if not is_name(name):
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
