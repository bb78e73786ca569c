"""Exhaustive search for tiny instances: the oracle that the other solvers are tested against.

It tries every simple path for each required pair in turn, in plain Python, and cuts off only
where the arcs chosen so far already cost too much. It shares no code with any other solver.
"""

from collections.abc import Iterator

from qrst.model.errors import TooLargeError
from qrst.model.normalized import Question
from qrst.model.solve_state import Attempt

MOST_VERTICES = 64
MOST_PATHS = 400


def check(question: Question) -> None:
    paths = len(question.pairs) + len(question.sources) + len(question.sinks)
    if question.vertex_count > MOST_VERTICES or paths > MOST_PATHS:
        raise TooLargeError(
            f"solver 'brute-force' takes at most {MOST_VERTICES} vertices and {MOST_PATHS} paths, "
            f"not {question.vertex_count} and {paths}; 'auto' has no such limit"
        )


def solve(question: Question, attempt: Attempt) -> None:
    with attempt.phase("search"):
        for trunk in range(question.vertex_count) if question.sources else [None]:
            pairs = list(question.pairs)
            if trunk is not None:
                pairs += [(source, trunk) for source in question.sources]
                pairs += [(trunk, sink) for sink in question.sinks]
            _Search(question, attempt, pairs, trunk).extend(frozenset(), frozenset(), 0.0, 0)
    attempt.raise_bound(attempt.upper)


def warm_up() -> None:
    """There are no kernels to load."""


_Choice = tuple[frozenset[int], frozenset[int], float]  # arcs, vertices, their cost


class _Search:
    def __init__(
        self, question: Question, attempt: Attempt, pairs: list[tuple[int, int]], trunk: int | None
    ) -> None:
        self.attempt, self.pairs, self.trunk = attempt, pairs, trunk
        self.arc_weights = question.arc_weights.tolist()
        self.vertex_weights = question.vertex_weights.tolist()
        self.leaving: list[list[tuple[int, int]]] = [[] for _ in self.vertex_weights]
        for arc in sorted(range(question.arc_count), key=self.arc_weights.__getitem__):
            self.leaving[question.tails[arc]].append((arc, int(question.heads[arc])))
        self.seen: set[frozenset[int]] = set()

    def extend(
        self, arcs: frozenset[int], vertices: frozenset[int], cost: float, done: int
    ) -> None:
        """Try every way to add the paths from pair number `done` on."""
        while done < len(self.pairs) and self._joins(arcs, *self.pairs[done]):
            done += 1
        if done == len(self.pairs):
            self.attempt.offer(sorted(arcs), self.trunk)
            return
        source, target = self.pairs[done]
        if source not in vertices:
            vertices, cost = vertices | {source}, cost + self.vertex_weights[source]
        for choice in self._paths((source,), target, (arcs, vertices, cost)):
            if choice[0] not in self.seen:
                self.seen.add(choice[0])
                self.extend(*choice, done + 1)

    def _paths(self, path: tuple[int, ...], target: int, choice: _Choice) -> Iterator[_Choice]:
        self.attempt.limits.check()
        arcs, vertices, cost = choice
        if cost >= self.attempt.upper:
            return
        if path[-1] == target:
            yield choice
            return
        for arc, head in self.leaving[path[-1]]:
            if head not in path:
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
