"""Solver `nederlof`: one root, small whole weights, polynomial space."""

import math
from dataclasses import replace

import numpy as np

from qrst.model.errors import TooLargeError, UnsupportedError
from qrst.model.limits import Limits
from qrst.model.normalized import Question
from qrst.model.problem import Problem
from qrst.model.solve_state import Attempt
from qrst.trees.greedy import greedy_paths
from qrst.trees.nederlof import recover_tree, weight_bounds
from qrst.trees.nederlof_kernel import LARGEST_COST

MOST_TERMINALS = 30
MOST_ARCS = 50_000


def check(question: Question) -> None:
    if len(question.roots) > 1:
        raise UnsupportedError(
            f"solver 'nederlof' takes one root, not {len(question.roots)}; "
            "'auto' and 'game' take any number"
        )
    if not question.integral:
        raise UnsupportedError(
            "solver 'nederlof' counts walks by their weight, so weights must be small whole "
            "numbers; 'auto' takes any weights"
        )
    if len(question.terminals) > MOST_TERMINALS or question.arc_count > MOST_ARCS:
        raise TooLargeError(
            f"solver 'nederlof' takes at most {MOST_TERMINALS} terminals and {MOST_ARCS:,} arcs, "
            f"not {len(question.terminals)} and {question.arc_count:,}; 'auto' has no such limit"
        )


def solve(question: Question, attempt: Attempt) -> None:
    attempt.offer(greedy_paths(question, attempt.limits))
    if attempt.proven:
        return
    scaled, unit = _in_lowest_terms(question)
    most = int(attempt.cutoff) // unit
    if most >= LARGEST_COST:
        raise TooLargeError(
            f"solver 'nederlof' needs small whole weights: it counts trees that cost up to "
            f"{LARGEST_COST * unit:,}, and a first one costs {attempt.upper:,.0f}; "
            "'auto' takes any weights"
        )
    with attempt.phase("search"):
        for lower, upper in weight_bounds(scaled, most, attempt.limits):
            attempt.counts["primes"] += 1
            if upper * unit <= attempt.cutoff and upper <= most:
                attempt.offer(recover_tree(scaled, upper, attempt.limits))
            attempt.raise_bound(lower * unit)
    attempt.exhausted()


def warm_up() -> None:
    ends = np.arange(2, dtype=np.int32)
    path = Question(Problem.PEDESTAL, ends[:1], ends[1:], np.ones(1), np.zeros(2), (0,), (1,), ())
    recover_tree(path, 1, Limits())


def _in_lowest_terms(question: Question) -> tuple[Question, int]:
    """Divide all weights by their greatest common divisor, and return it too."""
    weights = np.unique(np.concatenate([question.arc_weights, question.vertex_weights]))
    unit = math.gcd(*map(int, weights.tolist())) or 1
    return replace(
        question,
        arc_weights=question.arc_weights / float(unit),
        vertex_weights=question.vertex_weights / float(unit),
    ), unit
