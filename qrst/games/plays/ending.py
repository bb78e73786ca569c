"""Gives a game solver's best solution its play, however the solver ends."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise, takewhile

from qrst.games.parameters import PARAMETERS
from qrst.games.plays.core import Arc, Subgraph, path_to_start
from qrst.games.plays.strategy import play_along, total_weight
from qrst.model.limits import LimitReached, Limits
from qrst.model.move import Move
from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import Decided, SolveState


@contextmanager
def ending_in_a_play(state: SolveState) -> Iterator[None]:
    """On the way out, unless by an error or Ctrl-C, play the game along the best solution."""
    try:
        yield
    except (Decided, LimitReached, MemoryError):
        with suppress(LimitReached):
            _attach_play(state)
        raise
    _attach_play(state)


def _attach_play(state: SolveState) -> None:
    normalized, arcs = state.normalized, state.arcs
    if arcs is None or state.moves:
        return
    limits = Limits(max(0.0, state.limits.seconds_left) + PARAMETERS.play_grace_seconds)
    ends = list(zip(normalized.tails[arcs].tolist(), normalized.heads[arcs].tolist(), strict=True))
    ids = dict(zip(ends, arcs.tolist(), strict=True))
    weights = dict(zip(ends, normalized.arc_weights[arcs].tolist(), strict=True))
    with state.phase("play"):
        moves = (_trunk_play if normalized.sources else play_along)(normalized, weights, limits)
    trunk = int(moves[0].stops[0]) if normalized.sources else None  # type: ignore[call-overload]
    state.update_incumbent([ids[arc] for move in moves for arc in move.arcs], trunk, moves)


def _trunk_play(
    normalized: NormalizedInstance, weights: dict[Arc, float], limits: Limits
) -> list[Move]:
    """Split a solution as section 4 does: in-trees to the roots' images, then a pedestal."""
    solution = Subgraph(weights)
    trunks = set.intersection(*(set(solution.out_tree(source)) for source in normalized.sources))
    for sink in normalized.sinks:
        trunks &= solution.in_tree(sink).keys()
    trunk = min(trunks)
    towards, pedestal = solution.in_tree(trunk), set(solution.out_tree(trunk))
    in_trees: dict[Arc, None] = {}
    images: dict[int, None] = {}
    for source in normalized.sources:
        path = path_to_start(towards, source)
        outside = len(list(takewhile(lambda vertex: vertex not in pedestal, path)))
        in_trees.update(dict.fromkeys(pairwise(path[: outside + 1])))
        images[path[outside]] = None
    root, *others = images
    rest = normalized.as_pedestal(list(images), normalized.sinks)
    cost = total_weight(normalized, weights, in_trees, set(images).union(*in_trees))
    tokens = tuple(sorted(others or [root]))
    waiting = tuple(sorted(rest.terminals))
    opening = Move("in-trees", cost, tokens, tokens, waiting, (root,), tuple(in_trees))
    within = {arc: weights[arc] for arc in solution.arcs_within(pedestal)}
    return [opening, *play_along(rest, within, limits)]
