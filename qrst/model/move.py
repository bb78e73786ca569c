"""One move of a token game."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Move:
    """A move by the paper's number, its cost, and the configuration (F, B, D) that it leads to.

    Moves are charged by the instance's own cost, under which roots and terminals are free, so an
    optimal play's costs add up to the solution's. docs/algorithms/paper.md has the rules.
    """

    kind: str  # "1-a" to "2-c", or "3-a" to "5"; a trunk solution opens with "in-trees"
    cost: float
    forward: tuple[Hashable, ...]
    backward: tuple[Hashable, ...]
    waiting: tuple[Hashable, ...]
    # A single move's arc (u, v); a flip's tokens in the order of its walk, from f to where the
    # F-token lands; (r0,) for "5" and "in-trees".
    stops: tuple[Hashable, ...] = ()
    arcs: tuple[tuple[Hashable, Hashable], ...] = ()  # (tail, head) of all that the move buys

    def relabelled(self, label: Callable[[Any], Hashable]) -> "Move":
        """Return the same move with each vertex passed through `label`."""
        return replace(
            self,
            forward=tuple(map(label, self.forward)),
            backward=tuple(map(label, self.backward)),
            waiting=tuple(map(label, self.waiting)),
            stops=tuple(map(label, self.stops)),
            arcs=tuple((label(tail), label(head)) for tail, head in self.arcs),
        )
