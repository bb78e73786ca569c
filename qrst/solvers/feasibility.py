"""Whether a question has any solution at all."""

from collections.abc import Callable, Iterator

import numpy as np

from qrst.kernels.reach import START, UNREACHED, search_tree
from qrst.model.arrays import Ints
from qrst.model.normalized import Question


def obstacle(question: Question, name: Callable[[int], str]) -> str | None:
    """Say why there is no solution, or return None if there is one."""
    through_trunk = [(source, sink) for source in question.sources for sink in question.sinks]
    searched = None
    for source, target in sorted([*question.pairs, *through_trunk]):
        if source != searched:
            searched, via = source, search_tree(question.outgoing, source)
        if via[target] == UNREACHED:
            return f"no path from {name(source)} to {name(target)}"
    if question.sources and not len(possible_trunks(question)):
        return "no vertex has a path from each root and to each terminal"
    return None


def possible_trunks(question: Question) -> Ints:
    """Return the vertices with a path from each source and to each sink."""
    possible = np.ones(question.vertex_count, np.bool_)
    for source in question.sources:
        possible &= search_tree(question.outgoing, source) != UNREACHED
    for sink in question.sinks:
        possible &= search_tree(question.incoming, sink) != UNREACHED
    return np.flatnonzero(possible)


def any_solution(question: Question) -> list[int]:
    """Return the arcs of some solution, with no regard to cost."""
    pairs = list(question.pairs)
    if question.sources:
        trunk = int(possible_trunks(question)[0])
        pairs += [(source, trunk) for source in question.sources]
        pairs += [(trunk, sink) for sink in question.sinks]
    return [arc for source, target in pairs for arc in _path(question, source, target)]


def _path(question: Question, source: int, target: int) -> Iterator[int]:
    via = search_tree(question.outgoing, source)
    while via[target] != START:
        yield int(via[target])
        target = int(question.tails[via[target]])
