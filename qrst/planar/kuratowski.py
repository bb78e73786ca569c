"""The refusal of a graph that is not planar, with a Kuratowski subgraph as its proof."""

from bisect import bisect_left
from collections.abc import Hashable
from itertools import islice

import networkx

from qrst.model.errors import UnsupportedError
from qrst.model.graph import Graph
from qrst.trees.shrink import minimal_sublist

Chain = tuple[int, ...]  # a path's vertices; the inner ones have no other neighbours


class NotPlanarError(UnsupportedError):
    """`paths` are a subdivision of K5 or K3,3 in the graph, as labels, ignoring directions."""

    paths: tuple[tuple[Hashable, ...], ...] = ()


def require_planar(graph: Graph) -> None:
    """Raise `NotPlanarError` unless `graph` is planar."""
    chains = _kuratowski_chains(graph)
    if not chains:
        return
    paths = tuple(tuple(graph.labels[vertex] for vertex in chain) for chain in chains)
    shown = "; ".join(" - ".join(map(repr, path)) for path in paths)
    shape = "K5" if len(paths) == 10 else "K3,3"
    error = NotPlanarError(
        f"solver 'planar' needs a planar graph, unless any_graph=True; 'auto' takes any. This one "
        f"has a Kuratowski subgraph, a subdivision of {shape}: {shown}"
    )
    error.paths = paths
    raise error


def _kuratowski_chains(graph: Graph) -> list[Chain]:
    """Return the paths of a Kuratowski subgraph, or none if the graph is planar.

    NetworkX's own search takes one planarity test for each edge, which is minutes on roads.
    """
    ends = zip(graph.tails.tolist(), graph.heads.tolist(), strict=True)
    edges = dict.fromkeys((min(arc), max(arc)) for arc in ends if arc[0] != arc[1])
    chains: list[Chain] = list(islice(edges, 3 * graph.vertex_count))  # 3n edges are never planar
    if not _is_nonplanar(chains):
        return []
    # Narrow down to a small nonplanar region first, so that most tests see a small graph.
    for _ in range(2):
        chains = _shortest_nonplanar_prefix(_by_distance_from_last(chains))
    return sorted(
        _suppress_degree_two(minimal_sublist(_suppress_degree_two(chains), _is_nonplanar))
    )


def _is_nonplanar(chains: list[Chain]) -> bool:
    return not networkx.is_planar(networkx.Graph((chain[0], chain[-1]) for chain in chains))


def _by_distance_from_last(chains: list[Chain]) -> list[Chain]:
    """Sort by the distance from the last chain."""
    graph = networkx.Graph((chain[0], chain[-1]) for chain in chains)
    steps = networkx.single_source_shortest_path_length(graph, chains[-1][0])
    return sorted(
        chains, key=lambda chain: max(steps.get(chain[end], len(graph)) for end in (0, -1))
    )


def _shortest_nonplanar_prefix(chains: list[Chain]) -> list[Chain]:
    planar, crossing = 0, 16
    while crossing < len(chains) and not _is_nonplanar(chains[:crossing]):
        planar, crossing = crossing, 2 * crossing
    sizes = range(min(crossing, len(chains)) + 1)
    return chains[: bisect_left(sizes, True, planar, key=lambda size: _is_nonplanar(chains[:size]))]


def _suppress_degree_two(chains: list[Chain]) -> list[Chain]:
    """Join chains at each vertex that only two of them share."""
    graph = networkx.Graph((chain[0], chain[-1], {"chain": chain}) for chain in chains)
    for vertex in list(graph):
        if graph.degree[vertex] == 2:
            (one, into), (other, out) = (
                (end, graph[vertex][end]["chain"]) for end in graph[vertex]
            )
            into, out = (
                into if into[0] == one else into[::-1],
                out if out[0] == vertex else out[::-1],
            )
            graph.remove_node(vertex)
            graph.add_edge(one, other, chain=into + out[1:])
    return [chain for _, _, chain in graph.edges(data="chain")]
