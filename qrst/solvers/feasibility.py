"""Whether a question has any solution at all."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qrst.kernels.reach import START, UNREACHED, search_tree
from qrst.model.arrays import Ints
from qrst.model.instance import Instance
from qrst.model.normalized import NormalizedInstance
from qrst.model.problem import Problem
from qrst.model.reachability import describe_gaps, find_gaps
from qrst.model.transformation import entry_arcs


def is_feasible(normalized: NormalizedInstance) -> bool:
    if normalized.problem is Problem.TREE:
        return any(True for _ in entry_cases(normalized))
    searched = None
    for source, target in sorted(normalized.pairs):
        if source != searched:
            searched, via = source, search_tree(normalized.outgoing, source)
        if via[target] == UNREACHED:
            return False
    return not normalized.sources or len(possible_trunks(normalized)) > 0


def obstacle(instance: Instance) -> str:
    """Say why an infeasible instance has no solution, naming all that is out of reach."""
    if gaps := find_gaps(instance.graph, instance.problem, instance.demands):
        return describe_gaps(instance.graph, gaps)
    if instance.problem is Problem.TREE:
        return "no tree joins the terminals without passing through a zone"
    return "no vertex has a path from each root and to each terminal"


def entry_cases(normalized: NormalizedInstance) -> Iterator[tuple[NormalizedInstance, Ints]]:
    """For each entry arc with a solution, yield the instance without the others, and its arcs."""
    entries = entry_arcs(normalized)
    for entry in entries:
        arcs = np.delete(np.arange(normalized.arc_count), entries[entries != entry])
        plain = replace(normalized, problem=Problem.PEDESTAL, roots=normalized.roots[:1])
        if is_feasible(case := plain.restricted(arcs)[0]):
            yield case, arcs


def possible_trunks(normalized: NormalizedInstance) -> Ints:
    """Return the vertices with a path from each source and to each sink."""
    possible = np.ones(normalized.vertex_count, np.bool_)
    for source in normalized.sources:
        possible &= search_tree(normalized.outgoing, source) != UNREACHED
    for sink in normalized.sinks:
        possible &= search_tree(normalized.incoming, sink) != UNREACHED
    return np.flatnonzero(possible)


def any_solution(normalized: NormalizedInstance) -> list[int]:
    """Return the arcs of some solution, with no regard to cost."""
    if normalized.problem is Problem.TREE:
        case, arcs = next(entry_cases(normalized))
        return list(arcs[any_solution(case)].tolist())
    pairs = list(normalized.pairs)
    if normalized.sources:
        trunk = int(possible_trunks(normalized)[0])
        pairs += [(source, trunk) for source in normalized.sources]
        pairs += [(trunk, sink) for sink in normalized.sinks]
    return [arc for source, target in pairs for arc in _path(normalized, source, target)]


def _path(normalized: NormalizedInstance, source: int, target: int) -> Iterator[int]:
    via = search_tree(normalized.outgoing, source)
    while via[target] != START:
        yield int(via[target])
        target = int(normalized.tails[via[target]])
