"""`game`: the accelerated token game, searched best-first on what the bounds leave."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from qrst.branch_and_bound.residual import Kernel, find_kernel
from qrst.branch_and_bound.residual import warm_up as warm_up_bounds
from qrst.game_graph.rules import smallest_game
from qrst.games.accelerated.search import search
from qrst.games.plays.ending import ending_in_a_play
from qrst.games.trunk_images import Guess, Guesses
from qrst.model.errors import InputError, TooLargeError
from qrst.model.limits import LimitReached, Limits
from qrst.model.normalized import Question
from qrst.model.solve_state import Attempt, Decided
from qrst.solvers.feasibility import any_solution
from qrst.trees.tables import subset_table

MOST_TABULATED = 22  # an ST table takes 3^k steps for each vertex

_Offer = Callable[[list[int]], bool]


def solve(question: Question, attempt: Attempt, *, reduce: bool = True) -> None:
    """With `reduce=False` the whole graph is searched, with no heuristic and no price bound."""
    if not isinstance(reduce, bool | np.bool_):
        raise InputError(f"option 'reduce' of solver 'game' must be true or false, not {reduce!r}")
    with ending_in_a_play(attempt):
        try:
            _solve(question, attempt, reduce)
        except LimitReached:
            if attempt.arcs is None and not reduce:
                attempt.offer(any_solution(question))
            raise


def warm_up() -> None:
    warm_up_bounds()
    cycle = smallest_game()
    _solve(cycle, Attempt(cycle, Limits()), reduce=False)


def _solve(question: Question, attempt: Attempt, reduce: bool) -> None:
    kernel = find_kernel(question, attempt) if reduce else _everything(question)
    if attempt.proven:
        return
    left, vertices = question.restricted(kernel.arcs)

    def offer(arcs: list[int]) -> bool:
        return attempt.offer(kernel.arcs[np.array(arcs, np.int64)])

    _check_tables(left)
    if left.sources:
        _guess_images(left, attempt, offer, reduce)
    elif len(left.roots) == 1:
        _move_5_alone(left, attempt, offer)
    else:
        search(left, kernel.arc_prices, kernel.vertex_prices[vertices], attempt, offer)
    attempt.exhausted()


def _everything(question: Question) -> Kernel:
    arcs = np.arange(question.arc_count)
    return Kernel(arcs, np.empty((len(arcs), 0)), np.empty((question.vertex_count, 0)))


def _check_tables(question: Question) -> None:
    for ends, role in ((question.terminals, "terminals"), (question.sources, "roots")):
        if len(ends) > MOST_TABULATED:
            raise TooLargeError(
                f"solver 'game' needs a table for each subset of the {len(ends)} {role} here, "
                f"and takes at most {MOST_TABULATED}; 'auto' has no such limit"
            )


def _move_5_alone(question: Question, attempt: Attempt, offer: _Offer) -> None:
    """With one root no token moves, and the answer is ST(r0, T)."""
    with attempt.phase("tables"):
        table = subset_table(question, question.terminals, attempt.limits)
    if table.costs[-1, question.roots[0]] < np.inf:
        offer(table.tree(question.roots[0], table.everything))


def _guess_images(question: Question, attempt: Attempt, offer: _Offer, reduce: bool) -> None:
    guesses = Guesses(question, attempt)
    if guesses.may_win(guesses.vertex_bounds[guesses.single_image]):
        offer(guesses.single_arcs())
    attempt.raise_bound(guesses.lower_bound)
    for guess in guesses.with_several_images():
        attempt.counts["guesses"] += 1
        while (pedestal := _winning_pedestal(question, guess, attempt, reduce)) is not None:
            if not offer(guesses.in_tree_arcs(guess.images) + pedestal):
                break


def _winning_pedestal(
    question: Question, guess: Guess, attempt: Attempt, reduce: bool
) -> list[int] | None:
    """Return a pedestal on the images with which `guess` meets the cutoff, if there is one."""
    inner = attempt.nested(question.as_pedestal(guess.images, question.sinks))
    inner.budget = attempt.cutoff - guess.in_trees
    inner.budget -= question.vertex_weights[list(guess.images)].sum()
    if inner.budget < 0:
        return None
    with suppress(Decided):
        _solve(inner.question, inner, reduce)
    return inner.arcs.tolist() if inner.arcs is not None and inner.within_budget else None
