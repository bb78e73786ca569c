"""`game-graph`: section 3.3 as written. The whole game graph is built, stored and searched."""

import os
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qrst.game_graph.coordinator import GameGraph
from qrst.game_graph.parameters import PARAMETERS
from qrst.game_graph.partitions import estimate
from qrst.game_graph.setup import Location, choose_location, open_game_graph, refuse_unless_it_fits
from qrst.game_graph.shortest_paths import warm_up as warm_up_distances
from qrst.game_graph.tasks import PathQuery
from qrst.game_graph.witness import warm_up as warm_up_moves
from qrst.games.plays.ending import ending_in_a_play
from qrst.games.rounding import safe_bound
from qrst.games.trunk_images import Guess, Guesses, max_images
from qrst.model.limits import LimitReached
from qrst.model.move import Move
from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import Decided, SolveState
from qrst.solvers.feasibility import any_solution

_Folder = str | os.PathLike[str] | None


def solve(
    normalized: NormalizedInstance,
    state: SolveState,
    *,
    keep: _Folder = None,
    scratch: _Folder = None,
) -> None:
    """Store the game graph in the folder `keep`, or for the time being inside `scratch`."""
    location = choose_location(keep, scratch)
    if normalized.sources:
        method, size = (
            _solve_trunk,
            estimate(normalized, max_images(normalized) - 1, PARAMETERS.queries_at_once),
        )
    else:
        method, size = _solve_pedestal, estimate(normalized, len(normalized.roots) - 1)
    refuse_unless_it_fits(size, location, state.limits)
    warm_up()  # compile once, here, so that the workers find the kernels cached
    with ending_in_a_play(state):
        try:
            if state.budget is not None:
                _use_any_solution(state)
            state.stage = "tables"
            method(normalized, location, state)
        except LimitReached:
            _use_any_solution(state)
            raise


def warm_up() -> None:
    warm_up_moves()
    warm_up_distances()


def _use_any_solution(state: SolveState) -> None:
    state.stage = "heuristic"
    state.update_incumbent(any_solution(state.normalized))


def _solve_pedestal(normalized: NormalizedInstance, location: Location, state: SolveState) -> None:
    root, *others = normalized.roots
    with open_game_graph(normalized, len(others), [root], location, state) as graph:
        query = PathQuery(graph.goal(root), np.array([graph.start(normalized.roots)]), np.zeros(1))
        (play,) = graph.cheapest_plays([query])
    with suppress(Decided):  # the optimum is known by now, so report that as well
        state.update_incumbent(_arcs(normalized, play.moves), moves=play.moves)
    state.raise_bound(safe_bound(normalized, play.cost))
    state.exhausted()


def _solve_trunk(normalized: NormalizedInstance, location: Location, state: SolveState) -> None:
    """All guesses play on one game graph, and those with the same r0 share a search of it."""
    guesses = Guesses(normalized, state)
    state.update_incumbent(guesses.single_arcs())
    state.raise_bound(guesses.lower_bound)
    by_root: dict[int, list[Guess]] = defaultdict(list)
    for guess in sorted(guesses.with_several_images(), key=lambda guess: guess.bound):
        by_root[guess.images[0]].append(guess)
    if batches := list(by_root.values()):
        tokens = max(len(guess.images) for batch in batches for guess in batch) - 1
        pedestal = replace(normalized, terminals=normalized.sinks)
        with open_game_graph(pedestal, tokens, sorted(by_root), location, state) as graph:
            while batches := [batch for batch in batches if guesses.may_improve(batch[0].bound)]:
                _try_guesses(graph, guesses, batches[: PARAMETERS.queries_at_once])
                batches = batches[PARAMETERS.queries_at_once :]
    elif location.kept:
        pedestal = normalized.as_pedestal([guesses.single_image], normalized.sinks)
        inner = state.nested(pedestal)
        inner.label = state.label
        _solve_pedestal(pedestal, location, inner)
    state.exhausted()


def _try_guesses(graph: GameGraph, guesses: Guesses, batches: list[list[Guess]]) -> None:
    weights = graph.normalized.vertex_weights
    queries = [
        PathQuery(
            graph.goal(batch[0].images[0]),
            np.array([graph.start(guess.images) for guess in batch]),
            # A play pays for r0 when a token gets there, but not for where the tokens begin.
            np.array([guess.in_trees + weights[list(guess.images[1:])].sum() for guess in batch]),
        )
        for batch in batches
    ]
    plays = graph.cheapest_plays(queries)
    graph.state.counts["guesses"] += sum(map(len, batches))
    for batch, play in zip(batches, plays, strict=True):
        if play.cost < np.inf:
            in_trees = guesses.in_tree_arcs(batch[play.start].images)
            graph.state.update_incumbent(in_trees + _arcs(graph.normalized, play.moves))


def _arcs(normalized: NormalizedInstance, moves: list[Move]) -> list[int]:
    ends = np.array([arc for move in moves for arc in move.arcs], np.int64).reshape(-1, 2)
    return list(normalized.arcs_between(*ends.T).tolist())
