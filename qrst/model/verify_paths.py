"""The paths that each problem asks for, as `verify` checks them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from qrst.model.instance import Instance
from qrst.model.problem import Problem

Arc = tuple[int, int]


def missing_path(
    instance: Instance, vertices: set[int], arcs: Iterable[Arc], trunk: int | None
) -> str | None:
    """Describe a path that the problem asks for and the subgraph lacks, if there is one."""
    subgraph = _Subgraph(instance, arcs)
    collected = tuple(sorted(vertices & instance.prize_by_id.keys()))
    terminals = instance.terminal_ids + collected
    if instance.problem is Problem.TREE:
        return _missing_in_tree(subgraph, [*instance.root_ids, *terminals, *sorted(vertices)])
    if instance.problem is Problem.FOREST:
        return _missing_in_forest(subgraph, [*instance.pair_ids, *instance.group_ids])
    if instance.problem is Problem.ANY_ROOT:
        for terminal in set(terminals) - subgraph.reached(*instance.root_ids):
            return f"no path from any root to {subgraph.name(terminal)}"
        return None
    return _missing_from_roots(instance, subgraph, terminals, trunk)


def has_solution(instance: Instance) -> bool:
    graph = instance.graph
    everything = zip(graph.tails.tolist(), graph.heads.tolist(), strict=True)
    if instance.problem is not Problem.TREE:
        return missing_path(instance, set(), everything, None) is None
    whole, required = _Subgraph(instance, everything), {*instance.root_ids, *instance.terminal_ids}
    if len(required) < 2:
        return True
    first = min(required)
    if not whole.is_zone(first):
        return required <= whole.reached(first)
    return any(  # the zone is a leaf, joined by one of its edges
        required <= {first, other} | (set() if whole.is_zone(other) else whole.reached(other))
        for other in whole.successors[first]
    )


class _Subgraph:
    def __init__(self, instance: Instance, arcs: Iterable[Arc]) -> None:
        self._graph = instance.graph
        self.successors: dict[int, list[int]] = defaultdict(list)
        self.predecessors = self.successors if instance.problem.undirected else defaultdict(list)
        for tail, head in arcs:
            self.successors[tail].append(head)
            self.predecessors[head].append(tail)

    def name(self, vertex: int) -> str:
        return repr(self._graph.labels[vertex])

    def is_zone(self, vertex: int) -> bool:
        return self._graph.zones is not None and bool(self._graph.zones[vertex])

    def reached(self, *starts: int, backwards: bool = False) -> set[int]:
        neighbours = self.predecessors if backwards else self.successors
        seen, stack = set(starts), list(starts)
        while stack:
            for vertex in neighbours.get(stack.pop(), ()):
                if vertex not in seen:
                    seen.add(vertex)
                    if not self.is_zone(vertex):
                        stack.append(vertex)
        return seen

    def missing(self, source: int, targets: Iterable[int]) -> str | None:
        reached = self.reached(source)
        for target in targets:
            if target not in reached:
                return f"no path from {self.name(source)} to {self.name(target)}"
        return None


def _missing_in_tree(subgraph: _Subgraph, vertices: Sequence[int]) -> str | None:
    if not vertices:
        return "a tree has at least one vertex"
    for vertex in vertices:
        if subgraph.is_zone(vertex) and len(set(subgraph.successors[vertex]) - {vertex}) > 1:
            return f"the tree passes through the zone {subgraph.name(vertex)}"
    return subgraph.missing(vertices[0], vertices)


def _missing_in_forest(subgraph: _Subgraph, groups: Iterable[Sequence[int]]) -> str | None:
    for group in groups:
        for member in group:
            if fault := subgraph.missing(member, group):
                return fault
            if not subgraph.is_zone(member):  # the others are joined through it
                break
    return None


def _missing_from_roots(
    instance: Instance, subgraph: _Subgraph, terminals: tuple[int, ...], trunk: int | None
) -> str | None:
    roots = instance.root_ids
    reached = {root: subgraph.reached(root) for root in roots}
    targets = roots + terminals if instance.problem is Problem.PEDESTAL else terminals
    every_pair = ((root, target) for root in roots for target in targets)
    for source, target in instance.pair_ids if instance.problem is Problem.NETWORK else every_pair:
        if target not in reached[source]:
            return f"no path from {subgraph.name(source)} to {subgraph.name(target)}"
    if instance.problem not in (Problem.TRUNK, Problem.ALMOST_TRUNK):
        return None
    through = {(root, end) for root in roots for end in terminals} - set(instance.pair_ids)
    sources = {root for root, _ in through} if terminals else set(roots)
    sinks = {terminal for _, terminal in through}
    if not sources:
        return None
    hubs = set.intersection(
        *(reached[root] for root in sources),
        *(subgraph.reached(terminal, backwards=True) for terminal in sinks),
    )
    # A zone can be the trunk only where every route starts or ends.
    hubs = {hub for hub in hubs if not subgraph.is_zone(hub) or sources == {hub} or sinks <= {hub}}
    if trunk is not None and trunk not in hubs:
        return f"not every root has a path through the trunk {subgraph.name(trunk)}"
    return None if hubs else "no vertex has a path from each root and to each terminal"
