"""The cheapest way to label a description's symbols with vertices and share out the terminals."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from string import ascii_lowercase
from typing import Any

import numpy as np

from qrst.model.arrays import Floats
from qrst.model.limits import Limits
from qrst.planar.catalogue import Candidate
from qrst.planar.costs import PathCosts
from qrst.planar.decomposition import Join, Scope
from qrst.planar.min_plus import COMPLETE, join_slice, match_slice
from qrst.planar.parameters import PARAMETERS
from qrst.trees.tables import subsets

Labels = dict[int, int]  # the vertex of each symbol


@dataclass(frozen=True, eq=False)
class SupermoveCosts:
    """The cost of every supermove."""

    path_costs: PathCosts
    paths: Floats  # [tail, X, head]
    flips: Floats  # [start, X, f, b], for the starts in `flip_starts`

    def with_fewer_terminals(self) -> "SupermoveCosts":
        """Keep only the half of the terminals that costs most to reach: a relaxation."""
        normalized = self.path_costs.normalized
        costliest = self.paths[normalized.roots[0]][:, list(normalized.roots)].max(axis=1)
        half = len(normalized.terminals) // 2
        halves = (subset for subset in range(len(costliest)) if subset.bit_count() == half)
        kept = sorted(subsets(max(halves, key=costliest.__getitem__)))
        return replace(self, paths=self.paths[:, kept], flips=self.flips[:, kept])


class Labelling:
    """The dynamic programme over one description's tree decomposition."""

    def __init__(self, costs: SupermoveCosts, candidate: Candidate, limits: Limits) -> None:
        self.costs, self.decomposition, self.limits = costs, candidate.decomposition, limits
        self.normalized = costs.path_costs.normalized
        self.roots = dict(enumerate(self.normalized.roots[index] for index in candidate.placement))
        self.pieces = [self._oriented(piece) for piece in self.decomposition.description.pieces]
        self.tables = list(map(self._piece_table, self.pieces, self.decomposition.scopes))
        for join in self.decomposition.joins:
            self.tables.append(self._joined(join))

    @property
    def cost(self) -> float:
        return float(self.tables[-1][-1])

    def arcs(self) -> list[int]:
        """Return a solution that costs at most `cost`, which must be finite."""
        labels, path_costs, arcs = dict(self.roots), self.costs.path_costs, []
        everything = len(self.tables[-1]) - 1
        for piece, picked in list(self._choices(len(self.tables) - 1, everything, labels)):
            ends = [labels[symbol] for symbol in piece]
            if len(ends) == 2:
                arcs += path_costs.path_arcs(ends[0], ends[1], picked, self.limits)
            else:
                start, end = (ends[0], ends[1]), (ends[2], ends[3])
                arcs += path_costs.flip_arcs(start, end, picked, self.limits)
        return arcs

    def _oriented(self, piece: Scope) -> Scope:
        """Order a MultipleFlip's symbols as (F's start, B's start, F's end, B's end).

        It can be played from either end. One where both tokens stand on a root is preferred.
        """
        if len(piece) == 2:
            return piece
        tail, head, other_tail, other_head = piece
        forwards, backwards = (tail, other_head), (other_tail, head)
        if forwards[0] == forwards[1] in self.roots:
            return forwards + backwards[::-1]
        return backwards + forwards[::-1]

    def _piece_table(self, piece: Scope, scope: Scope) -> Floats:
        """Return a view of the costs, indexed by the terminals and the symbols of `scope`."""
        flips, count = self.costs.flips, self.normalized.vertex_count
        if len(piece) == 2:
            table = self.costs.paths.transpose(1, 0, 2)
        elif len(self.roots) > 3:
            table = flips.reshape(count, count, -1, count, count).transpose(2, 0, 1, 3, 4)
        else:
            table, piece = flips[self.normalized.roots.index(self.roots[piece[0]])], piece[2:]
        table = _labelled(table, piece, self.roots)
        free = [symbol for symbol in piece if symbol not in self.roots]
        # A repeated symbol takes the diagonal.
        return np.einsum(f"X{_letters(free)}->X{_letters(scope)}", table)

    def _joined(self, join: Join) -> Floats:
        fill: Callable[[Floats, Floats, Floats, Floats, int], int]
        if join.rows or join.columns:
            left = self._arranged(join.left, join.shared, join.rows, join.forgotten)
            right = self._arranged(join.right, join.shared, join.forgotten, join.columns)
            joined, fill = np.empty((*left.shape[:3], right.shape[3])), join_slice
        else:
            left = self._arranged(join.left, join.forgotten, join.shared)
            right = self._arranged(join.right, join.forgotten, join.shared)
            joined, fill = np.empty((len(left), left.shape[2])), match_slice
        weights = self._weights(join.forgotten).ravel()
        tile = 0
        while tile != COMPLETE:
            self.limits.check()
            tile = fill(left, right, weights, joined, tile)
        return joined.reshape(-1, *[self.normalized.vertex_count] * len(join.scope))

    def _arranged(self, table: int, *groups: Scope) -> Floats:
        """Return a table with one axis for the terminals and one for each group of symbols."""
        view = self._ordered(table, sum(groups, ()))
        if not view.flags.c_contiguous:
            view = copy_in_slices(view, np.empty(view.shape), self.limits)
        return view.reshape(-1, *(self.normalized.vertex_count ** len(group) for group in groups))

    def _ordered(self, table: int, symbols: Scope) -> Floats:
        scope = self.decomposition.scopes[table]
        return self.tables[table].transpose(0, *(1 + scope.index(symbol) for symbol in symbols))

    def _weights(self, symbols: Scope) -> Floats:
        return reduce(np.add.outer, [self.normalized.vertex_weights] * len(symbols), np.zeros(1))

    def _choices(self, table: int, picked: int, labels: Labels) -> Iterator[tuple[Scope, int]]:
        """Label the symbols forgotten below `table`, and yield each piece with its terminals."""
        if table < len(self.pieces):
            yield self.pieces[table], picked
            return
        join = self.decomposition.joins[table - len(self.pieces)]
        left, right = (
            _labelled(self._ordered(side, known + join.forgotten), known, labels)
            for side, known in (
                (join.left, join.shared + join.rows),
                (join.right, join.shared + join.columns),
            )
        )
        weights = self._weights(join.forgotten)[0]

        def totals(part: int) -> Floats:
            self.limits.check()
            return left[part] + weights + right[picked ^ part]

        part = min(subsets(picked), key=lambda part: totals(part).min())
        vertices = np.unravel_index(totals(part).argmin(), weights.shape)
        labels.update(zip(join.forgotten, map(int, vertices), strict=True))
        yield from self._choices(join.left, part, labels)
        yield from self._choices(join.right, picked ^ part, labels)


def _labelled(table: Floats, symbols: Scope, labels: Labels) -> Floats:
    """Fix the axes of those `symbols` that have labels."""
    index: list[Any] = [slice(None), *(labels.get(symbol, slice(None)) for symbol in symbols)]
    return table[tuple(index)]


def _letters(symbols: Iterable[int]) -> str:
    return "".join(ascii_lowercase[symbol] for symbol in symbols)


def copy_in_slices(source: Floats, target: Floats, limits: Limits) -> Floats:
    """Copy a large table, checking the limits on the way."""
    if source.size <= PARAMETERS.entries_per_copy:
        limits.check()
        target[...] = source
    else:
        for index in range(len(source)):
            copy_in_slices(source[index], target[index], limits)
    return target
