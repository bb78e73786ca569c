"""NetworkX's 2-approximation of Steiner Tree, as a solver for heuristics.yaml."""

import networkx
from networkx.algorithms.approximation import steiner_tree

import qrst


def solve(instance: qrst.Instance, method: str = "mehlhorn") -> list[tuple[object, object]]:
    """Its time includes building the NetworkX graph."""
    graph = networkx.Graph()
    for tail, head, weight in instance.to_networkx().edges(data="weight"):
        if not graph.has_edge(tail, head) or weight < graph[tail][head]["weight"]:
            graph.add_edge(tail, head, weight=weight)
    terminals = [*instance.roots, *instance.terminals]
    return list(steiner_tree(graph, terminals, method=method).edges)
