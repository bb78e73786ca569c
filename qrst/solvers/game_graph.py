"""`game-graph`: section 3.3 as written. The whole game graph is built, stored and searched."""

import os
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qrst.game_graph.coordinator import GameGraph
from qrst.game_graph.partitions import estimate
from qrst.game_graph.setup import Place, choose_place, open_game_graph, refuse_unless_it_fits
from qrst.game_graph.shortest_paths import warm_up as warm_up_distances
from qrst.game_graph.tasks import Search
from qrst.game_graph.witness import warm_up as warm_up_moves
from qrst.games.plays.ending import ending_in_a_play
from qrst.games.trunk_images import Guess, Guesses, most_images
from qrst.model.limits import LimitReached
from qrst.model.move import Move
from qrst.model.normalized import Question
from qrst.model.solve_state import Attempt, Decided
from qrst.solvers.feasibility import any_solution

SEARCHES_AT_ONCE = 4  # for `trunk`; each holds a distance for every configuration

_Folder = str | os.PathLike[str] | None


def solve(
    question: Question, attempt: Attempt, *, keep: _Folder = None, scratch: _Folder = None
) -> None:
    """Store the game graph in the folder `keep`, or for the time being inside `scratch`."""
    place = choose_place(keep, scratch)
    if question.sources:
        method, size = _solve_trunk, estimate(question, most_images(question) - 1, SEARCHES_AT_ONCE)
    else:
        method, size = _solve_pedestal, estimate(question, len(question.roots) - 1)
    refuse_unless_it_fits(size, place, attempt.limits)
    warm_up()  # compile once, here, so that the workers find the kernels cached
    with ending_in_a_play(attempt):
        try:
            if attempt.budget is not None:
                attempt.offer(any_solution(question))
            method(question, place, attempt)
        except LimitReached:
            attempt.offer(any_solution(question))
            raise


def warm_up() -> None:
    warm_up_moves()
    warm_up_distances()


def _solve_pedestal(question: Question, place: Place, attempt: Attempt) -> None:
    root, *others = question.roots
    with open_game_graph(question, len(others), [root], place, attempt) as graph:
        search = Search(graph.goal(root), np.array([graph.start(question.roots)]), np.zeros(1))
        (play,) = graph.cheapest_plays([search])
    with suppress(Decided):  # the optimum is known by now, so report that as well
        attempt.offer(_arcs(question, play.moves), moves=play.moves)
    attempt.raise_bound(play.cost)


def _solve_trunk(question: Question, place: Place, attempt: Attempt) -> None:
    """All guesses play on one game graph, and those with the same r0 share a search of it."""
    guesses = Guesses(question, attempt)
    attempt.offer(guesses.single_arcs())
    attempt.raise_bound(guesses.lower_bound)
    by_root: dict[int, list[Guess]] = defaultdict(list)
    for guess in sorted(guesses.with_several_images(), key=lambda guess: guess.bound):
        by_root[guess.images[0]].append(guess)
    if batches := list(by_root.values()):
        tokens = max(len(guess.images) for batch in batches for guess in batch) - 1
        board = replace(question, terminals=question.sinks)
        with open_game_graph(board, tokens, sorted(by_root), place, attempt) as graph:
            while batches := [batch for batch in batches if guesses.may_win(batch[0].bound)]:
                _try_guesses(graph, guesses, batches[:SEARCHES_AT_ONCE])
                batches = batches[SEARCHES_AT_ONCE:]
    elif place.kept:
        pedestal = question.as_pedestal([guesses.single_image], question.sinks)
        inner = attempt.nested(pedestal)
        inner.label = attempt.label
        _solve_pedestal(pedestal, place, inner)
    attempt.exhausted()


def _try_guesses(graph: GameGraph, guesses: Guesses, batches: list[list[Guess]]) -> None:
    weights = graph.question.vertex_weights
    searches = [
        Search(
            graph.goal(batch[0].images[0]),
            np.array([graph.start(guess.images) for guess in batch]),
            # A play pays for r0 when a token gets there, but not for where the tokens begin.
            np.array([guess.in_trees + weights[list(guess.images[1:])].sum() for guess in batch]),
        )
        for batch in batches
    ]
    graph.attempt.counts["guesses"] += sum(map(len, batches))
    for batch, play in zip(batches, graph.cheapest_plays(searches), strict=True):
        if play.cost < np.inf:
            in_trees = guesses.in_tree_arcs(batch[play.start].images)
            graph.attempt.offer(in_trees + _arcs(graph.question, play.moves))


def _arcs(question: Question, moves: list[Move]) -> list[int]:
    ends = np.array([arc for move in moves for arc in move.arcs], np.int64).reshape(-1, 2)
    return list(question.arcs_between(*ends.T).tolist())
