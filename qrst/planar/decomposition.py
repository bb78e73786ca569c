"""A description's tree decomposition, as the order in which its tables are joined."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from qrst.planar.description import Description

Scope = tuple[int, ...]  # the symbols that index a table, after the subset of terminals


class Join(NamedTuple):
    """One node of the decomposition. Its bag is the symbols of the two tables that it joins.

    Tables are numbered: first the description's pieces, then the results of the joins.
    """

    left: int
    right: int
    shared: Scope  # in both tables, and needed later
    rows: Scope  # only in the left table
    columns: Scope  # only in the right table
    forgotten: Scope  # in both tables and in no other: their labels are chosen here

    @property
    def scope(self) -> Scope:
        return self.shared + self.rows + self.columns


@dataclass(frozen=True)  # Dask would search a tuple for futures
class Decomposition:
    """A description and its joins. Roots have their labels from the start, so no scope has them."""

    description: Description
    scopes: tuple[Scope, ...]  # of each table
    joins: tuple[Join, ...]


def decompose(description: Description) -> Decomposition:
    """Decompose by minimum-degree elimination: always remove a symbol with the smallest bag."""
    scopes = [
        tuple(dict.fromkeys(symbol for symbol in piece if symbol >= description.root_count))
        for piece in description.pieces
    ]
    unjoined, joins = list(range(len(scopes))), []
    while len(unjoined) > 1:
        left, right = _next_pair(scopes, unjoined)
        unjoined = [table for table in unjoined if table not in (left, right)]
        joins.append(_join(scopes, left, right, _bag(scopes, unjoined)))
        unjoined.append(len(scopes))
        scopes.append(joins[-1].scope)
    return Decomposition(description, tuple(scopes), tuple(joins))


def _next_pair(scopes: Sequence[Scope], unjoined: list[int]) -> tuple[int, int]:
    """Return two tables that hold the next symbol to eliminate.

    The one with more symbols comes second, since the kernel's vectorised loop runs over its axes.
    """
    holders = [
        [table for table in unjoined if symbol in scopes[table]]
        for symbol in sorted(_bag(scopes, unjoined))
    ]
    tables = min(
        holders, key=lambda tables: (len(_bag(scopes, tables)), len(tables)), default=unjoined
    )
    pair = min(combinations(tables, 2), key=lambda pair: len(_bag(scopes, pair)))
    left, right = sorted(pair, key=lambda table: len(scopes[table]))
    return left, right


def _join(scopes: Sequence[Scope], left: int, right: int, needed: set[int]) -> Join:
    common = [symbol for symbol in scopes[right] if symbol in scopes[left]]
    return Join(
        left,
        right,
        shared=tuple(symbol for symbol in common if symbol in needed),
        rows=tuple(symbol for symbol in scopes[left] if symbol not in common),
        columns=tuple(symbol for symbol in scopes[right] if symbol not in common),
        forgotten=tuple(symbol for symbol in common if symbol not in needed),
    )


def _bag(scopes: Sequence[Scope], tables: Sequence[int]) -> set[int]:
    return {symbol for table in tables for symbol in scopes[table]}
