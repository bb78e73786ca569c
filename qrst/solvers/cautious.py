"""Solver `cautious`: the token game of section 3.1; without terminals, Feldman and Ruhl's."""

import math

import numpy as np

from qrst.games.cautious.search import CautiousSearch, token_count
from qrst.model.errors import InputError, TooLargeError
from qrst.model.limits import Limits
from qrst.model.normalized import Question
from qrst.model.problem import Problem
from qrst.model.solve_state import Attempt
from qrst.trees.greedy import greedy_paths

MOST_TOKENS = 14
MOST_VERTICES = 10_000
_ROUNDING = 1e-12


def check(question: Question) -> None:
    tokens = token_count(question)
    if tokens > MOST_TOKENS or question.vertex_count > MOST_VERTICES:
        raise TooLargeError(
            f"solver 'cautious' takes at most {MOST_TOKENS} tokens and {MOST_VERTICES:,} vertices, "
            f"not {tokens} and {question.vertex_count:,}; 'game' and 'auto' go further"
        )


def solve(
    question: Question, attempt: Attempt, *, with_2c: bool = True, reduce: bool = True
) -> None:
    """`with_2c=False` leaves out the moves (2-c), which no optimal play needs.

    `reduce=False` searches by Dijkstra's algorithm, with no bound from below or above.
    """
    for name, switch in {"with_2c": with_2c, "reduce": reduce}.items():
        if not isinstance(switch, bool):
            raise InputError(f"{name} must be true or false, not {switch!r}")
    attempt.offer(greedy_paths(question, attempt.limits))
    # The first solution's own cost stays in reach, since its play is still wanted.
    ceiling = attempt.upper if attempt.budget is None else min(attempt.upper, attempt.budget)
    ceiling = ceiling * (1 + 2 * _ROUNDING) if reduce else math.inf
    with attempt.phase("tables"):
        search = CautiousSearch(question, attempt.limits, with_2c, ceiling, guided=reduce)
    try:
        with attempt.phase("search"):
            for bound in search.run():
                attempt.raise_bound(bound * (1 - _ROUNDING))
    finally:
        attempt.counts.update(search.counts())
    if moves := search.play():
        tails, heads = zip(*(arc for move in moves for arc in move.arcs), strict=True)
        attempt.offer(question.arcs_between(tails, heads), moves=moves)
    attempt.exhausted()


def warm_up() -> None:
    ends = np.arange(2, dtype=np.int32)
    pair = Question(Problem.PEDESTAL, ends[:1], ends[1:], np.ones(1), np.zeros(2), (0,), (1,), ())
    list(CautiousSearch(pair, Limits()).run())
