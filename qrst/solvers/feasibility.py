"""Whether a question has any solution at all."""

from collections.abc import Callable, Iterator

import numpy as np

from qrst.kernels.reach import START, UNREACHED, search_tree
from qrst.model.arrays import Ints
from qrst.model.normalized import NormalizedInstance


def obstacle(normalized: NormalizedInstance, name: Callable[[int], str]) -> str | None:
    """Say why there is no solution, or return None if there is one."""
    through_trunk = [(source, sink) for source in normalized.sources for sink in normalized.sinks]
    searched = None
    for source, target in sorted([*normalized.pairs, *through_trunk]):
        if source != searched:
            searched, via = source, search_tree(normalized.outgoing, source)
        if via[target] == UNREACHED:
            return f"no path from {name(source)} to {name(target)}"
    if normalized.sources and not len(possible_trunks(normalized)):
        return "no vertex has a path from each root and to each terminal"
    return None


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
