"""Finds all demands that no solution can meet, to name them or to skip them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from qrst.model.demands import Demands
from qrst.model.errors import listing
from qrst.model.graph import Graph
from qrst.model.problem import Problem

_Gap = tuple[tuple[int, ...], int]  # no path leads from any of these sources to this target


def find_gaps(graph: Graph, problem: Problem, demands: Demands) -> list[_Gap]:
    """Return the required paths that the whole graph lacks."""
    search = _Search(graph, problem.undirected)
    roots, terminals = demands.roots, demands.terminals
    wanted: list[tuple[tuple[int, ...], Sequence[int]]]
    if problem is Problem.ANY_ROOT:
        wanted = [(roots, terminals)]
    elif problem is Problem.TREE:
        wanted = [(roots[:1] or search.best_start(terminals), roots + terminals)]
    elif problem in (Problem.NETWORK, Problem.FOREST):
        wanted = [((source,), [target]) for source, target in demands.pairs]
        wanted += [(search.best_start(group), group) for group in demands.groups]
    else:
        targets = roots + terminals if problem is Problem.PEDESTAL else terminals
        wanted = [((root,), targets) for root in roots]
    gaps = []
    for sources, ends in wanted:
        reached = search.reached(sources)
        gaps += [(sources, end) for end in ends if end not in reached]
    return list(dict.fromkeys(gaps))


def describe_gaps(graph: Graph, gaps: Iterable[_Gap]) -> str:
    targets = defaultdict(list)
    for sources, target in gaps:
        targets[sources].append(graph.labels[target])
    return "; ".join(
        f"no path from {listing((graph.labels[source] for source in sources), 'or')} "
        f"to {listing(labels, 'or')}"
        for sources, labels in targets.items()
    )


def without_unreachable(
    graph: Graph, problem: Problem, demands: Demands
) -> tuple[Demands, list[int]]:
    """Return the demands that can be met, and the vertices of the others. Roots always stay."""
    gaps = set(find_gaps(graph, problem, demands))
    if problem not in (Problem.NETWORK, Problem.FOREST):
        lost = {target for _, target in gaps} - set(demands.roots)
        return replace(
            demands,
            terminals=tuple(terminal for terminal in demands.terminals if terminal not in lost),
            pairs=tuple(pair for pair in demands.pairs if pair[1] not in lost),
        ), sorted(lost)
    search = _Search(graph, problem.undirected)
    groups = []
    for group in demands.groups:
        start = search.best_start(group)
        groups.append(tuple(member for member in group if (start, member) not in gaps))
    pairs = tuple((u, v) for u, v in demands.pairs if ((u,), v) not in gaps)
    return Demands((), (), pairs, tuple(groups), {}), sorted({target for _, target in gaps})


class _Search:
    def __init__(self, graph: Graph, undirected: bool) -> None:
        self._zones = graph.zones
        self._neighbours: dict[int, list[int]] = defaultdict(list)
        for tail, head in zip(graph.tails.tolist(), graph.heads.tolist(), strict=True):
            self._neighbours[tail].append(head)
            if undirected:
                self._neighbours[head].append(tail)

    def reached(self, sources: Sequence[int]) -> set[int]:
        seen, stack = set(sources), list(sources)
        while stack:
            for vertex in self._neighbours.get(stack.pop(), ()):
                if vertex not in seen:
                    seen.add(vertex)
                    if self._zones is None or not self._zones[vertex]:
                        stack.append(vertex)
        return seen

    def best_start(self, members: Sequence[int]) -> tuple[int, ...]:
        """Return the first member of the component that holds the most of them."""
        best, most, unseen = tuple(members[:1]), 0, set(members)
        for member in members:
            if member in unseen:
                joined = unseen & self.reached([member])
                unseen -= joined
                if len(joined) > most:
                    best, most = (member,), len(joined)
        return best
