"""Unlabelled descriptions: plays of the token game with symbols in place of vertices."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import networkx

Path = tuple[int, int]  # from one symbol to another
MultipleFlip = tuple[Path, Path]  # two paths that may run together any number of times


class Description(NamedTuple):
    """What a play's supermoves connect. Symbols are numbered from 0: r0, the other roots, the rest.

    The order of the supermoves and the kinds of their tokens do not affect the cost, so they are
    not kept.
    """

    root_count: int
    paths: tuple[Path, ...]
    flips: tuple[MultipleFlip, ...] = ()

    @property
    def symbols(self) -> list[int]:
        return sorted({symbol for piece in self.pieces for symbol in piece})

    @property
    def pieces(self) -> list[tuple[int, ...]]:
        """The two symbols of each path, and the four of each MultipleFlip."""
        return [*self.paths, *(first + second for first, second in self.flips)]

    def arcs(self) -> list[Path]:
        """Return the paper's graph D: the paths, and an extra vertex for each MultipleFlip."""
        arcs = list(self.paths)
        for hub, flip in enumerate(self.flips, max(self.symbols) + 1):
            arcs += [arc for tail, head in flip for arc in ((tail, hub), (hub, head))]
        return arcs

    def is_planar(self) -> bool:
        edges = {frozenset(arc) for arc in self.arcs()}
        return len(edges) < 9 or networkx.is_planar(networkx.Graph(self.arcs()))

    def keeping(self, flips: Iterable[MultipleFlip]) -> "Description":
        """Return the description with each MultipleFlip not in `flips` as two separate paths."""
        kept = tuple(flips)
        apart = [path for flip in self.flips if flip not in kept for path in flip]
        return Description(self.root_count, (*self.paths, *apart), kept)

    def renamed(self, names: Mapping[int, int] | Sequence[int]) -> "Description":
        def ordered(paths: Iterable[Path]) -> tuple[Path, ...]:
            return tuple(sorted((names[tail], names[head]) for tail, head in paths))

        flips = sorted((first, second) for first, second in map(ordered, self.flips))
        return Description(self.root_count, ordered(self.paths), tuple(flips))

    def canonical(self, roots: Sequence[int] | None = None) -> "Description":
        """Rename root i to `roots[i]`, and number the other symbols by colour refinement.

        With the roots told apart, refinement tells all symbols apart. Isomorphic descriptions
        therefore get the same form.
        """
        count = self.root_count
        colours = dict.fromkeys(self.symbols, count) | dict(enumerate(roots or range(count)))
        links = [(*path, *path) for path in self.paths]
        links += [(*one, *other) for flip in self.flips for one, other in (flip, flip[::-1])]
        distinct = 0
        while distinct < (distinct := len(set(colours.values()))) < len(colours):
            colours = _refined(colours, links)
        return self.renamed(
            {s: rank for rank, s in enumerate(sorted(colours, key=colours.__getitem__))}
        )


def _refined(colours: dict[int, int], links: Sequence[tuple[int, ...]]) -> dict[int, int]:
    seen: dict[int, list[tuple[int, ...]]] = {symbol: [] for symbol in colours}
    for tail, head, other_tail, other_head in links:
        beside = colours[other_tail], colours[other_head]
        seen[tail].append((0, colours[head], *beside))
        seen[head].append((1, colours[tail], *beside))
    signatures = {symbol: (colours[symbol], *sorted(seen[symbol])) for symbol in colours}
    ranks = {signature: rank for rank, signature in enumerate(sorted(set(signatures.values())))}
    return {symbol: ranks[signature] for symbol, signature in signatures.items()}


def is_minimal(arcs: Sequence[Path]) -> bool:
    """Whether no arc's tail reaches its head without that arc."""
    successors: dict[int, list[int]] = {}
    for tail, head in arcs:
        successors.setdefault(tail, []).append(head)
    for tail, heads in successors.items():
        for index, head in enumerate(heads):
            stack = heads[:index] + heads[index + 1 :]
            seen = {tail, *stack}
            while stack and head not in seen:
                for symbol in successors[stack.pop()]:
                    if symbol not in seen:
                        seen.add(symbol)
                        stack.append(symbol)
            if head in seen:
                return False
    return True
