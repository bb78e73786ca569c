"""Exhaustive search for tiny instances: the oracle that the other solvers are tested against.

It tries every simple path for each required pair in turn, in plain Python, and cuts off only
where the arcs chosen so far already cost too much. It shares no code with any other solver.
"""

from collections.abc import Iterator

from qrst.model.errors import TooLargeError
from qrst.model.instance import Instance
from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import SolveState
from qrst.model.transformation import entry_arcs

MAX_VERTICES = 64
MAX_PATHS = 400


def check(normalized: NormalizedInstance) -> None:
    paths = len(normalized.pairs) + len(normalized.sources) + len(normalized.sinks)
    _check_size(paths, MAX_PATHS, "paths")


def check_instance(instance: Instance) -> None:
    _check_size(instance.graph.vertex_count, MAX_VERTICES, "vertices")


def _check_size(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise TooLargeError(
            f"solver 'brute-force' takes at most {MAX_VERTICES} vertices and {MAX_PATHS} paths, "
            f"not {count} {things}; 'auto' has no such limit"
        )


def solve(normalized: NormalizedInstance, state: SolveState) -> None:
    with state.phase("search"):
        for trunk in range(normalized.vertex_count) if normalized.sources else [None]:
            pairs = list(normalized.pairs)
            if trunk is not None:
                pairs += [(source, trunk) for source in normalized.sources]
                pairs += [(trunk, sink) for sink in normalized.sinks]
            _Search(normalized, state, pairs, trunk).extend(frozenset(), frozenset(), 0.0, 0)
    state.raise_bound(state.upper)


def warm_up() -> None:
    """There are no kernels to load."""


_Choice = tuple[frozenset[int], frozenset[int], float]  # arcs, vertices, their cost


class _Search:
    def __init__(
        self,
        normalized: NormalizedInstance,
        state: SolveState,
        pairs: list[tuple[int, int]],
        trunk: int | None,
    ) -> None:
        self.state, self.pairs, self.trunk = state, pairs, trunk
        self.arc_weights = normalized.arc_weights.tolist()
        self.vertex_weights = normalized.vertex_weights.tolist()
        self.leaving: list[list[tuple[int, int]]] = [[] for _ in self.vertex_weights]
        for arc in sorted(range(normalized.arc_count), key=self.arc_weights.__getitem__):
            self.leaving[normalized.tails[arc]].append((arc, int(normalized.heads[arc])))
        self.entries = frozenset(entry_arcs(normalized).tolist())
        # Paths from one source need only one arc into each vertex.
        self.one_source = len({source for source, _ in pairs}) == 1
        if self.entries:  # large prizes first, which cut off the most
            heads, weights = normalized.heads, normalized.arc_weights
            self.pairs = sorted(pairs, key=lambda pair: -weights[heads == pair[1]].max(initial=0))
        self.seen: set[frozenset[int]] = set()

    def extend(
        self, arcs: frozenset[int], vertices: frozenset[int], cost: float, done: int
    ) -> None:
        """Try every way to add the paths from pair number `done` on."""
        while done < len(self.pairs) and self._joins(arcs, *self.pairs[done]):
            done += 1
        if done == len(self.pairs):
            self.state.update_incumbent(sorted(arcs), self.trunk)
            return
        source, target = self.pairs[done]
        if source not in vertices:
            vertices, cost = vertices | {source}, cost + self.vertex_weights[source]
        for choice in self._paths((source,), target, (arcs, vertices, cost)):
            if choice[0] not in self.seen:
                self.seen.add(choice[0])
                self.extend(*choice, done + 1)

    def _paths(self, path: tuple[int, ...], target: int, choice: _Choice) -> Iterator[_Choice]:
        self.state.limits.check()
        arcs, vertices, cost = choice
        if cost >= self.state.upper:
            return
        if path[-1] == target:
            yield choice
            return
        for arc, head in self.leaving[path[-1]]:
            second_entry = arc in self.entries and self.entries & arcs - {arc}
            rejoins = self.one_source and head in vertices and arc not in arcs
            if head not in path and not second_entry and not rejoins:
                added = 0 if arc in arcs else self.arc_weights[arc]
                added += 0 if head in vertices else self.vertex_weights[head]
                longer = arcs | {arc}, vertices | {head}, cost + added
                yield from self._paths((*path, head), target, longer)

    def _joins(self, arcs: frozenset[int], source: int, target: int) -> bool:
        seen, stack = {source}, [source]
        while stack:
            for arc, head in self.leaving[stack.pop()]:
                if arc in arcs and head not in seen:
                    seen.add(head)
                    stack.append(head)
        return target in seen
