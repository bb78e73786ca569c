"""Solver `cautious`: the token game of section 3.1; without terminals, Feldman and Ruhl's."""

import math

import numpy as np

from qrst.games.cautious.search import CautiousSearch, token_count
from qrst.games.rounding import safe_bound, safe_cutoff
from qrst.model.errors import InputError, TooLargeError
from qrst.model.limits import Limits
from qrst.model.normalized import NormalizedInstance
from qrst.model.problem import Problem
from qrst.model.solve_state import SolveState
from qrst.trees.greedy import greedy_paths

MAX_TOKENS = 14
MAX_VERTICES = 10_000


def check(normalized: NormalizedInstance) -> None:
    tokens = token_count(normalized)
    if tokens > MAX_TOKENS or normalized.vertex_count > MAX_VERTICES:
        raise TooLargeError(
            f"solver 'cautious' takes at most {MAX_TOKENS} tokens and {MAX_VERTICES:,} vertices, "
            f"not {tokens} and {normalized.vertex_count:,}; 'game' and 'auto' go further"
        )


def solve(
    normalized: NormalizedInstance, state: SolveState, *, with_2c: bool = True, reduce: bool = True
) -> None:
    """`with_2c=False` leaves out the moves (2-c), which no optimal play needs.

    `reduce=False` searches by Dijkstra's algorithm, with no bound from below or above.
    """
    for name, switch in {"with_2c": with_2c, "reduce": reduce}.items():
        if not isinstance(switch, bool):
            raise InputError(f"{name} must be true or false, not {switch!r}")
    state.stage = "heuristic"
    state.update_incumbent(greedy_paths(normalized, state.limits))
    if not state.proven:
        state.stage = "search"
    # The first solution's own cost stays in reach, since its play is still wanted.
    cutoff = state.upper if state.budget is None else state.cutoff
    cutoff = safe_cutoff(normalized, cutoff) if reduce else math.inf
    with state.phase("tables"):
        search = CautiousSearch(
            normalized, state.limits, with_2c=with_2c, cutoff=cutoff, guided=reduce
        )
    try:
        with state.phase("search"):
            for bound in search.run():
                state.raise_bound(safe_bound(normalized, bound))
    finally:
        state.counts.update(search.counts())
    if moves := search.play():
        tails, heads = zip(*(arc for move in moves for arc in move.arcs), strict=True)
        state.update_incumbent(normalized.arcs_between(tails, heads), moves=moves)
    state.exhausted()


def warm_up() -> None:
    ends = np.arange(2, dtype=np.int32)
    pair = NormalizedInstance(
        Problem.PEDESTAL, ends[:1], ends[1:], np.ones(1), np.zeros(2), (0,), (1,), ()
    )
    list(CautiousSearch(pair, Limits()).run())
