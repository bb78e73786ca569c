"""The token game on symbols, played in supermoves, as in docs/algorithms/planar.md.

A token waits at its last symbol until a supermove needs it, and its walk to there is one path.
Only plays that trace a minimal strongly connected graph are followed.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise, product
from typing import NamedTuple

from qrst.model.limits import Limits
from qrst.planar.description import Description, MultipleFlip, Path, is_minimal

R0 = 0  # the symbol of r0


class Token(NamedTuple):
    """An F-token, a B-token, or the two together while they are still on their root."""

    forward: int  # the roots whose F-tokens have merged into this one, as bits
    backward: int  # the same for B-tokens
    symbol: int

    @property
    def is_root(self) -> bool:
        return bool(self.forward and self.backward)

    def walk_to(self, symbol: int) -> "Walk":
        path = (self.symbol, symbol) if self.forward else (symbol, self.symbol)
        return Walk(self.forward, self.backward, path)


class Walk(NamedTuple):
    """A path and the token that walked it. Both masks are 0 for a stretch of a flip."""

    forward: int
    backward: int
    path: Path


class Position(NamedTuple):
    tokens: frozenset[Token]
    walks: frozenset[Walk]

    def finished(self) -> list[Walk]:
        """Return all walks, once the tokens that have left their roots have gone to r0."""
        return [*self.walks, *(token.walk_to(R0) for token in self.tokens if not token.is_root)]


Stop = tuple[Token, ...]


def finished_plays(root_count: int, limits: Limits) -> Iterator[Description]:
    """Yield every valid play for at least two roots, each with all the MultipleFlips it allows."""
    roots = frozenset(Token(1 << root, 1 << root, root) for root in range(1, root_count))
    stack = [Position(roots, frozenset())]
    seen = set(stack)
    while stack:
        position = stack.pop()
        if not any(token.is_root for token in position.tokens):
            yield _with_multiple_flips(root_count, position.finished())
        for stops in _supermoves(sorted(position.tokens)):
            limits.check()
            following = _after(position, stops, root_count)
            if following not in seen and is_minimal([walk.path for walk in following.finished()]):
                seen.add(following)
                stack.append(following)


def _supermoves(tokens: list[Token]) -> Iterator[list[Stop]]:
    """Yield each Absorb, Meet and NonEmptyFlip as the tokens that gather at each of its stops."""
    for size in range(1, len(tokens) + 1):
        for group in combinations(tokens, size):
            forward, backward = _roots_of(group)
            if not (forward and backward):
                if size > 1:
                    yield [group]  # Absorb
            elif size > 2 or any(token.is_root for token in group):  # else part of a MultipleFlip
                yield from (
                    stops for stops in _orders(group) if _can_flip(stops, forward, backward)
                )


def _orders(tokens: Stop) -> Iterator[list[Stop]]:
    """Yield every way to line up `tokens` on stops, with at most one root on each."""
    if not tokens:
        yield []
    for size in range(1, len(tokens) + 1):
        for first in combinations(tokens, size):
            if sum(token.is_root for token in first) <= 1:
                rest = tuple(token for token in tokens if token not in first)
                yield from ([first, *later] for later in _orders(rest))


def _can_flip(stops: list[Stop], forward: int, backward: int) -> bool:
    """A flip runs from an F-token to a B-token; with a single stop it is a Meet.

    In a minimal graph, the roots of the first F-token also have their B-tokens in the flip, and
    likewise for the last B-token. Testing that here is cheaper than `is_minimal`.
    """
    starting, ending = _roots_of(stops[0])[0], _roots_of(stops[-1])[1]
    return bool(starting and ending and not starting & ~backward and not ending & ~forward)


def _after(position: Position, stops: list[Stop], root_count: int) -> Position:
    """Gather the tokens. One F-token leaves from the last stop, one B-token from the first."""
    gathered = [token for stop in stops for token in stop]
    forward, backward = _roots_of(gathered)
    # Number new symbols by the two sets of roots, so that the order of play does not matter.
    fresh = (forward << root_count | backward) * 2 * root_count
    symbols = [
        next((token.symbol for token in stop if token.is_root), fresh + index)
        for index, stop in enumerate(stops)
    ]
    walks = [Walk(0, 0, path) for path in pairwise(symbols)]
    for stop, symbol in zip(stops, symbols, strict=True):
        walks += [token.walk_to(symbol) for token in stop if not token.is_root]
    leaving = [Token(forward, 0, symbols[-1]), Token(0, backward, symbols[0])]
    tokens = position.tokens.difference(gathered).union(
        t for t in leaving if t.forward or t.backward
    )
    return Position(tokens, position.walks.union(walks))


def _with_multiple_flips(root_count: int, walks: list[Walk]) -> Description:
    """Pair the walks of an F- and a B-token of the same roots, where they can touch."""
    paths = [walk.path for walk in walks]
    flips: list[MultipleFlip] = []
    for one, other in product(walks, walks):
        if one.forward and one.forward == other.backward:
            flip = one.path, other.path
            rest = tuple(path for path in paths if path not in flip)
            if is_minimal(Description(root_count, rest, (flip,)).arcs()):
                flips.append(flip)
    paired = [path for flip in flips for path in flip]
    assert len(set(paired)) == len(paired), "a walk has only one partner"
    return Description(root_count, tuple(p for p in paths if p not in paired), tuple(flips))


def _roots_of(tokens: Iterable[Token]) -> tuple[int, int]:
    forward = backward = 0
    for token in tokens:
        forward, backward = forward | token.forward, backward | token.backward
    return forward, backward
