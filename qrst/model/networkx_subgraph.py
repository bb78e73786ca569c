"""Cuts a solution out of the user's own NetworkX graph."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

from qrst.model.errors import InputError
from qrst.model.networkx_graphs import check_networkx


class ChosenArc(NamedTuple):
    tail: Hashable
    head: Hashable
    key: Hashable | None = None  # among parallel edges, if the instance came from a multigraph
    weight: float | None = None


def subgraph(
    graph: Any, vertices: Iterable[Hashable], arcs: Iterable[ChosenArc], *, either_way: bool
) -> Any:
    """Return a new graph of the class of `graph`, with copies of its attribute dicts."""
    check_networkx(graph)
    nodes = _Nodes(graph)
    result = graph.__class__()
    result.graph.update(graph.graph)
    result.add_nodes_from((nodes[label], graph.nodes[nodes[label]]) for label in vertices)
    for arc in arcs:
        tail, head = nodes[arc.tail], nodes[arc.head]
        if either_way and not graph.has_edge(tail, head):
            tail, head = head, tail
        if not graph.has_edge(tail, head):
            raise InputError(f"this graph has no edge {arc.tail!r} -> {arc.head!r} of the solution")
        result.add_nodes_from((end, graph.nodes[end]) for end in (tail, head))
        data = graph[tail][head]
        if graph.is_multigraph():
            key = _parallel_key(data, arc)
            result.add_edges_from([(tail, head, key, data[key])])
        else:
            result.add_edges_from([(tail, head, data)])
    return result


class _Nodes:
    """Finds a label in the graph, by its text if need be: a file's "7" may be the graph's 7."""

    def __init__(self, graph: Any) -> None:
        self._graph = graph
        self._by_text: dict[str, Hashable] = {}

    def __getitem__(self, label: Hashable) -> Hashable:
        if label in self._graph:
            return label
        self._by_text = self._by_text or {str(node): node for node in self._graph}
        if str(label) not in self._by_text:
            raise InputError(f"this graph has no vertex {label!r} of the solution")
        return self._by_text[str(label)]


def _parallel_key(parallel: Mapping[Hashable, Mapping[Any, Any]], arc: ChosenArc) -> Hashable:
    """An instance from a file has no keys; its edge is the one that carries the arc's weight."""
    if arc.key is not None and arc.key in parallel:
        return arc.key
    return max(parallel, key=lambda key: any(_is(v, arc.weight) for v in parallel[key].values()))


def _is(value: Any, weight: float | None) -> bool:
    try:
        return not isinstance(value, bool) and float(value) == weight
    except (TypeError, ValueError, OverflowError):
        return False
