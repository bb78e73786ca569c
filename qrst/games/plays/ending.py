"""Gives a game solver's best solution its play, however the solver ends."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise, takewhile

from qrst.games.plays.core import Arc, Subgraph, climb
from qrst.games.plays.strategy import play_along, price
from qrst.model.limits import LimitReached, Limits
from qrst.model.move import Move
from qrst.model.normalized import Question
from qrst.model.solve_state import Attempt, Decided

_GRACE_SECONDS = 0.2


@contextmanager
def ending_in_a_play(attempt: Attempt) -> Iterator[None]:
    """On the way out, unless by an error or Ctrl-C, play the game along the best solution."""
    try:
        yield
    except (Decided, LimitReached, MemoryError):
        with suppress(LimitReached):
            _offer_play(attempt)
        raise
    _offer_play(attempt)


def _offer_play(attempt: Attempt) -> None:
    question, arcs = attempt.question, attempt.arcs
    if arcs is None or attempt.moves:
        return
    limits = Limits(max(0.0, attempt.limits.seconds_left) + _GRACE_SECONDS)
    ends = list(zip(question.tails[arcs].tolist(), question.heads[arcs].tolist(), strict=True))
    ids = dict(zip(ends, arcs.tolist(), strict=True))
    weights = dict(zip(ends, question.arc_weights[arcs].tolist(), strict=True))
    with attempt.phase("moves"):
        moves = (_trunk_play if question.sources else play_along)(question, weights, limits)
    if not attempt.counts["configurations"]:  # nothing was searched, so this play is all the game
        kinds = (move.kind for move in moves if move.kind != "in-trees")
        attempt.counts.update(Counter(f"moves_{kind.replace('-', '')}" for kind in kinds))
        attempt.counts["configurations"] = len(moves)
    trunk = int(moves[0].stops[0]) if question.sources else None  # type: ignore[call-overload]
    attempt.offer([ids[arc] for move in moves for arc in move.arcs], trunk, moves)


def _trunk_play(question: Question, weights: dict[Arc, float], limits: Limits) -> list[Move]:
    """Split a solution as section 4 does: in-trees to the roots' images, then a pedestal."""
    solution = Subgraph(weights)
    trunks = set.intersection(*(set(solution.out_tree(source)) for source in question.sources))
    for sink in question.sinks:
        trunks &= solution.in_tree(sink).keys()
    trunk = min(trunks)
    towards, pedestal = solution.in_tree(trunk), set(solution.out_tree(trunk))
    in_trees: dict[Arc, None] = {}
    images: dict[int, None] = {}
    for source in question.sources:
        path = climb(towards, source)
        outside = len(list(takewhile(lambda vertex: vertex not in pedestal, path)))
        in_trees.update(dict.fromkeys(pairwise(path[: outside + 1])))
        images[path[outside]] = None
    root, *others = images
    rest = question.as_pedestal(list(images), question.sinks)
    cost = price(question, weights, in_trees, set(images).union(*in_trees))
    tokens = tuple(sorted(others or [root]))
    waiting = tuple(sorted(rest.terminals))
    opening = Move("in-trees", cost, tokens, tokens, waiting, (root,), tuple(in_trees))
    within = {arc: weights[arc] for arc in solution.arcs_within(pedestal)}
    return [opening, *play_along(rest, within, limits)]
