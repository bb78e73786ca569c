"""Solver `nederlof`: one root, small whole weights, polynomial space."""

import math
from dataclasses import replace

import numpy as np

from qrst.model.errors import TooLargeError, UnsupportedError
from qrst.model.limits import Limits
from qrst.model.normalized import NormalizedInstance
from qrst.model.problem import Problem
from qrst.model.solve_state import SolveState
from qrst.trees.greedy import greedy_paths
from qrst.trees.nederlof import recover_tree, weight_bounds
from qrst.trees.nederlof_kernel import MAX_COST

MAX_TERMINALS = 30
MAX_ARCS = 50_000


def check(normalized: NormalizedInstance) -> None:
    if len(normalized.roots) > 1:
        raise UnsupportedError(
            f"solver 'nederlof' takes one root, not {len(normalized.roots)}; "
            "'auto' and 'game' take any number"
        )
    if not normalized.integral:
        raise UnsupportedError(
            "solver 'nederlof' counts walks by their weight, so weights must be small whole "
            "numbers; 'auto' takes any weights"
        )
    if len(normalized.terminals) > MAX_TERMINALS or normalized.arc_count > MAX_ARCS:
        raise TooLargeError(
            f"solver 'nederlof' takes at most {MAX_TERMINALS} terminals and {MAX_ARCS:,} arcs, "
            f"not {len(normalized.terminals)} and {normalized.arc_count:,}; "
            "'auto' has no such limit"
        )


def solve(normalized: NormalizedInstance, state: SolveState) -> None:
    state.stage = "heuristic"
    state.update_incumbent(greedy_paths(normalized, state.limits))
    if state.proven:
        return
    scaled, unit = _in_lowest_terms(normalized)
    max_weight = int(state.cutoff) // unit
    if max_weight >= MAX_COST:
        raise TooLargeError(
            f"solver 'nederlof' needs small whole weights: it counts trees that cost up to "
            f"{MAX_COST * unit:,}, and a first one costs {state.upper:,.0f}; "
            "'auto' takes any weights"
        )
    state.stage = "search"
    with state.phase("search"):
        for lower, upper in weight_bounds(scaled, max_weight, state.limits):
            state.counts["primes"] += 1
            if upper * unit <= state.cutoff and upper <= max_weight:
                state.update_incumbent(recover_tree(scaled, upper, state.limits))
            state.raise_bound(lower * unit)
    state.exhausted()


def warm_up() -> None:
    ends = np.arange(2, dtype=np.int32)
    path = NormalizedInstance(
        Problem.PEDESTAL, ends[:1], ends[1:], np.ones(1), np.zeros(2), (0,), (1,), ()
    )
    next(weight_bounds(path, 1, Limits()))


def _in_lowest_terms(normalized: NormalizedInstance) -> tuple[NormalizedInstance, int]:
    """Divide all weights by their greatest common divisor, and return it too."""
    weights = np.unique(np.concatenate([normalized.arc_weights, normalized.vertex_weights]))
    unit = math.gcd(*map(int, weights.tolist())) or 1
    return replace(
        normalized,
        arc_weights=normalized.arc_weights / float(unit),
        vertex_weights=normalized.vertex_weights / float(unit),
    ), unit
