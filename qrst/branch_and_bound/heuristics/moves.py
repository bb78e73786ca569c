"""The kinds of move that local search tries, and how often."""

from typing import Any, NamedTuple

import numpy as np

from qrst.branch_and_bound.heuristics.candidate import Candidate
from qrst.branch_and_bound.heuristics.forest import NONE, Records
from qrst.branch_and_bound.heuristics.local_search import MOVE
from qrst.model.arrays import Ints

_TO_BE_CHOSEN = 0  # stands for a host or a trunk
_DEFAULTS = {"cuts": 1, "entries": 40, "host": NONE, "trunk": NONE}


class Kind(NamedTuple):
    alone: float  # how often it is tried in a single tree
    shared: float  # and where there are several trees or a trunk
    fields: dict[str, Any]  # of MOVE


KINDS = {
    "path": Kind(1, 1, {"one_tree": True}),
    "junction": Kind(1, 0.5, {"junction": True, "hub": True}),
    "other path": Kind(1, 1, {"one_tree": True, "ban": True}),
    "other junction": Kind(1, 0.2, {"junction": True, "hub": True, "ban": True}),
    "paths": Kind(1, 0.5, {"cuts": 3, "hub": True}),
    "many paths": Kind(1, 0.3, {"cuts": 6, "hub": True}),
    "noisy paths": Kind(1, 0.3, {"cuts": 4, "noise": 0.5}),
    "junctions": Kind(1, 0.5, {"cuts": 2, "junction": True}),
    "shared path": Kind(0, 1, {"leeway": 0.3}),
    "chain": Kind(0, 2, {"hold": True, "leeway": 0.3}),
    "chains": Kind(0, 1.5, {"cuts": 3, "hold": True, "leeway": 0.3}),
    "turn": Kind(0, 1, {"hold": True, "turn_shared": True, "entries": 400, "leeway": 0.3}),
    "against": Kind(0, 2, {"host": _TO_BE_CHOSEN, "one_tree": True, "leeway": 0.3}),
    "shift": Kind(0, 3, {"cuts": 0, "hold": True, "shift": 0.5}),
    "trunk": Kind(0, 0.5, {"cuts": 0, "trunk": _TO_BE_CHOSEN, "leeway": 0.3}),
}
_NAMES = list(KINDS)
_SWEEP = np.array([_NAMES.index(name) for name in ("shift", "chain", "path", "junction")])


def _templates() -> Records:
    moves = np.zeros(len(KINDS), MOVE)
    for move, kind in zip(moves, KINDS.values(), strict=True):
        for name, value in (_DEFAULTS | kind.fields).items():
            move[name] = value
    return moves


_TEMPLATES = _templates()


def sweep(candidate: Candidate) -> Records:
    """The plainest moves at every key vertex, the cheapest kind first."""
    kinds = _SWEEP if candidate.network.shares_arcs else _SWEEP[2:]
    keys = candidate.context.random.permutation(candidate.key_vertices)
    return _moves(candidate, kinds.repeat(len(keys)), np.tile(keys, len(kinds)))


def random_moves(candidate: Candidate, count: int, temperature: float) -> Records:
    """Moves of all kinds at random key vertices, which may raise the cost as in annealing."""
    network, random, keys = candidate.network, candidate.context.random, candidate.key_vertices
    weights = [kind.shared if network.shares_arcs else kind.alone for kind in KINDS.values()]
    weights[_NAMES.index("trunk")] *= network.has_trunk
    totals = np.cumsum(weights)
    kinds = np.searchsorted(totals, totals[-1] * random.random(count), side="right")
    moves = _moves(candidate, kinds, keys[random.integers(len(keys), size=count)])
    moves["slack"] = temperature * random.standard_exponential(count)
    if network.shares_arcs:
        moves["host"][moves["host"] >= 0] = np.bincount(network.leaves[:, 0]).argmax()
        moves["trunk"] = np.where(moves["trunk"] >= 0, moves["centre"], NONE)
    return moves


def _moves(candidate: Candidate, kinds: Ints, centres: Ints) -> Records:
    moves = _TEMPLATES.take(kinds)
    moves["centre"] = centres
    moves["salt"] = candidate.context.random.integers(2**31, size=len(moves))
    return moves
