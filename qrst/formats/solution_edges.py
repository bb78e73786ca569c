"""A solution's edges as the user's input had them, for the writers."""

import json
import math
from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from qrst.formats.labels import json_value
from qrst.model.instance import Instance
from qrst.model.networkx_graphs import plain_number
from qrst.model.solution import Solution


class Edge(NamedTuple):
    tail: Hashable
    head: Hashable
    weight: float
    edge_id: int
    attributes: dict[str, Any]  # the input's others, in JSON's scalar types


def edges_of(instance: Instance, solution: Solution) -> list[Edge]:
    graph, edges = instance.graph, []
    for (tail, head), arc in zip(solution.arcs, solution.arc_ids(), strict=True):
        edge, weight = graph.edge_of(arc), plain_number(graph.arc_weights[arc])
        own = graph.edge_attributes[edge] if graph.edge_attributes is not None else {}
        edges.append(Edge(tail, head, weight, edge, dict(own)))
    written = [{"tail": edge.tail, "head": edge.head, "weight": edge.weight} for edge in edges]
    others = other_attributes([edge.attributes for edge in edges], written)
    return [edge._replace(attributes=own) for edge, own in zip(edges, others, strict=True)]


def other_attributes(
    stated: Sequence[Mapping[str, Any]], written: Sequence[Mapping[str, Any]]
) -> list[dict[str, Any]]:
    """Return the input's attributes that go beside those `written` for the same items.

    One with a written name is left out if it says the same, and else renamed, as `input_weight`.
    """
    taken = {name for item in written for name in item}
    differing = {
        name
        for own, item in zip(stated, written, strict=True)
        for name in own.keys() & taken
        if not _is_same(own[name], item.get(name))
    }
    return [
        {
            f"input_{name}" if name in differing else str(name): _scalar(value)
            for name, value in own.items()
            if name in differing or name not in taken
        }
        for own in stated
    ]


def _is_same(stated: Any, written: Any) -> bool:
    try:
        return bool(str(stated) == str(written) or float(stated) == written)
    except (TypeError, ValueError, OverflowError):
        return False


def _scalar(value: Any) -> Any:
    if isinstance(value, list | dict | tuple):
        return json.dumps(value, default=json_value, ensure_ascii=False)
    value = float(value) if isinstance(value, Decimal) else json_value(value)
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
