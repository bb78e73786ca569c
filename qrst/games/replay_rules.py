"""Moves (1) to (5) as the paper states them, for the replayer. No search uses this code.

Each rule checks that its move leads from one configuration to the next, and says what it costs.
"""

from collections.abc import Callable
from typing import NamedTuple

Vertices = frozenset[int]
Stops = tuple[int, ...]


class IllegalMove(Exception):
    """The move breaks a rule of the game."""


class Configuration(NamedTuple):
    """The paper's (F, B, D)."""

    forward: Vertices
    backward: Vertices
    waiting: Vertices


class Charge(NamedTuple):
    """A move pays for a walk through `stops`, for trees to `picked`, and for `entered`."""

    stops: Stops
    picked: Vertices = frozenset()
    entered: Vertices = frozenset()


def require(holds: object, rule: str) -> None:
    if not holds:
        raise IllegalMove(rule)


def move_1a(before: Configuration, after: Configuration, stops: Stops) -> Charge:
    """An F-token moves along an arc. Move (3-a) is the same."""
    u, v = stops
    require(u in before.forward, "no F-token is at the arc's tail")
    _require_result(after, before._replace(forward=before.forward - {u} | {v}))
    return Charge(stops, entered=_fresh(before, v))


def move_1b(before: Configuration, after: Configuration, stops: Stops) -> Charge:
    """A B-token moves against an arc."""
    u, v = stops
    forward, backward, waiting = before
    require(v in backward, "no B-token is at the arc's head")
    _require_result(after, Configuration(forward, backward - {v} | {u}, waiting - {u}))
    return Charge(stops, entered=_fresh(before, u))


def move_1c(before: Configuration, after: Configuration, stops: Stops) -> Charge:
    """A D-token moves against an arc."""
    u, v = stops
    require(v in before.waiting, "no D-token is at the arc's head")
    _require_result(after, before._replace(waiting=before.waiting - {v} | {u} - before.backward))
    return Charge(stops, entered=_fresh(before, u))


def move_2a(before: Configuration, after: Configuration, stops: Stops) -> Charge:
    """An F-token flips with a B-token."""
    backward = _flipped_backward(before, after, stops)
    require(stops[-1] in backward, "the walk does not end at a B-token that takes part")
    return _cautious_flip(before, after, stops, backward | _absorbed(before, after, stops))


def move_2b(before: Configuration, after: Configuration, stops: Stops) -> Charge:
    """An F-token flips with a D-token, past a B-token."""
    backward, waiting = _flipped_backward(before, after, stops), _absorbed(before, after, stops)
    require(stops[-1] in waiting, "the walk does not end at a D-token that takes part")
    return _cautious_flip(before, after, stops, backward | waiting)


def move_2c(before: Configuration, after: Configuration, stops: Stops) -> Charge:
    """An F-token flips with a D-token, and the B-tokens stay."""
    require(after.backward == before.backward, "a B-token moves")
    waiting = _gathered(before.waiting, after.waiting, stops, {stops[0]} - before.backward, "D")
    require(stops[-1] in waiting, "the walk does not end at a D-token that takes part")
    return _cautious_flip(before, after, stops, waiting)


def move_3b(before: Configuration, after: Configuration, stops: Stops) -> Charge:
    """A B-token moves against an arc, and picks up terminals."""
    picked = _picked(before, after, stops[0])
    charge = move_1b(before, after._replace(waiting=before.waiting - {stops[0]}), stops)
    return charge._replace(picked=picked)


def move_4a(before: Configuration, after: Configuration, stops: Stops) -> Charge:
    """An F-token flips with a B-token, and picks up terminals."""
    require(stops[0] != stops[-1], "f and b are the same vertex")
    backward = _flipped_backward(before, after, stops)
    require(stops[-1] in backward, "the walk does not end at a B-token that takes part")
    _require_tokens(before, after, stops, stops[-1], backward)
    return Charge(stops, _picked(before, after, stops[0]))


def move_4b(before: Configuration, after: Configuration, stops: Stops) -> Charge:
    """An F-token flips past B-tokens to any vertex v, and picks up terminals."""
    tokens, v = stops[:-1], stops[-1]
    require(v != stops[0] and v not in before.backward, "the walk ends at f or at a B-token")
    _require_tokens(before, after, tokens, v, _flipped_backward(before, after, tokens))
    picked = _picked(before, after, stops[0])
    require(picked, "it picks up no terminal")
    return Charge(stops, picked, _fresh(before, v))


def move_5(before: Configuration, after: Configuration, stops: Stops) -> Charge:
    """The remaining terminals are joined to r0."""
    at_root = frozenset(stops)
    require(before.forward == before.backward == at_root, "not every F- and B-token is at r0")
    _require_result(after, Configuration(at_root, at_root, frozenset()))
    return Charge(stops * 2, before.waiting)


Rule = Callable[[Configuration, Configuration, Stops], Charge]

CAUTIOUS: dict[str, Rule] = {
    "1-a": move_1a,
    "1-b": move_1b,
    "1-c": move_1c,
    "2-a": move_2a,
    "2-b": move_2b,
    "2-c": move_2c,
}
ACCELERATED: dict[str, Rule] = {
    "3-a": move_1a,
    "3-b": move_3b,
    "4-a": move_4a,
    "4-b": move_4b,
    "5": move_5,
}


def _require_result(after: Configuration, expected: Configuration) -> None:
    for name, stated, due in zip("FBD", after, expected, strict=True):
        require(stated == due, f"the {name}-tokens do not end where the move takes them")


def _fresh(before: Configuration, vertex: int) -> Vertices:
    return frozenset({vertex}).difference(*before)


def _gathered(
    before: Vertices, after: Vertices, stops: Stops, put: set[int], name: str
) -> Vertices:
    """Return the largest X' among `stops` with after = (before − X') ∪ put."""
    gathered = before.intersection(stops) - (after - put)
    require(
        after == before - gathered | put, f"the {name}-tokens do not end where the flip takes them"
    )
    return gathered


def _flipped_backward(before: Configuration, after: Configuration, stops: Stops) -> Vertices:
    backward = _gathered(before.backward, after.backward, stops, {stops[0]}, "B")
    require(backward, "no B-token takes part")
    return backward


def _absorbed(before: Configuration, after: Configuration, stops: Stops) -> Vertices:
    require(stops[0] not in after.waiting, "a D-token stays under the B-token")
    return _gathered(before.waiting, after.waiting, stops, set(), "D")


def _picked(before: Configuration, after: Configuration, landing: int) -> Vertices:
    require(after.waiting <= before.waiting, "a terminal starts to wait")
    require(landing not in after.waiting, "a terminal stays under the B-token")
    return before.waiting - after.waiting


def _require_tokens(
    before: Configuration, after: Configuration, stops: Stops, landing: int, others: Vertices
) -> None:
    forward = _gathered(before.forward, after.forward, stops, {landing}, "F")
    require(stops[0] in forward, "the walk does not start at an F-token that takes part")
    require(forward | others == set(stops), "a stop has no token that takes part")


def _cautious_flip(
    before: Configuration, after: Configuration, stops: Stops, others: Vertices
) -> Charge:
    _require_tokens(before, after, stops, stops[-1], others)
    # A closed walk visits f twice, and only one visit is free.
    return Charge(stops, entered=frozenset({stops[0]} & {stops[-1]}))
