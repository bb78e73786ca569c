"""`game`: the accelerated token game, searched best-first on what the bounds leave."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from qrst.branch_and_bound.residual import ResidualProblem, find_residual_problem
from qrst.branch_and_bound.residual import warm_up as warm_up_bounds
from qrst.game_graph.rules import smallest_game
from qrst.games.accelerated.search import search
from qrst.games.plays.ending import ending_in_a_play
from qrst.games.rounding import safe_bound
from qrst.games.trunk_images import Guess, Guesses
from qrst.model.errors import InputError, TooLargeError
from qrst.model.limits import LimitReached, Limits
from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import ROUNDING, Decided, SolveState
from qrst.solvers.feasibility import any_solution
from qrst.trees.tables import subset_table

MAX_TABULATED = 22  # an ST table takes 3^k steps for each vertex

_UpdateIncumbent = Callable[[list[int]], bool]


def solve(normalized: NormalizedInstance, state: SolveState, *, reduce: bool = True) -> None:
    """With `reduce=False` the whole graph is searched, with no first solution and no bound."""
    if not isinstance(reduce, bool | np.bool_):
        raise InputError(f"option 'reduce' of solver 'game' must be true or false, not {reduce!r}")
    with ending_in_a_play(state):
        try:
            _solve(normalized, state, reduce)
        except LimitReached:
            if state.arcs is None and not reduce:
                state.stage = "heuristic"
                state.update_incumbent(any_solution(normalized))
            raise


def warm_up() -> None:
    warm_up_bounds()
    cycle = smallest_game()
    _solve(cycle, SolveState(cycle, Limits()), reduce=False)


def _solve(normalized: NormalizedInstance, state: SolveState, reduce: bool) -> None:
    residual = find_residual_problem(normalized, state) if reduce else _whole_graph(normalized)
    if state.proven:
        return
    reduced, vertices = normalized.restricted(residual.arcs)

    def update_incumbent(arcs: list[int]) -> bool:
        return state.update_incumbent(residual.arcs[np.array(arcs, np.int64)])

    _check_tables(reduced)
    state.stage = "tables"
    if reduced.sources:
        _guess_images(reduced, state, update_incumbent, reduce)
    elif len(reduced.roots) == 1:
        _solve_single_root(reduced, state, update_incumbent)
    else:
        state.stage = "search"
        search(
            reduced,
            state,
            arc_multipliers=residual.arc_prices,
            vertex_multipliers=residual.vertex_prices[vertices],
            update_incumbent=update_incumbent,
        )
    state.exhausted()


def _whole_graph(normalized: NormalizedInstance) -> ResidualProblem:
    arcs = np.arange(normalized.arc_count)
    return ResidualProblem(arcs, np.empty((len(arcs), 0)), np.empty((normalized.vertex_count, 0)))


def _check_tables(normalized: NormalizedInstance) -> None:
    for ends, role in ((normalized.terminals, "terminals"), (normalized.sources, "roots")):
        if len(ends) > MAX_TABULATED:
            raise TooLargeError(
                f"solver 'game' needs a table for each subset of the {len(ends)} {role} here, "
                f"and takes at most {MAX_TABULATED}; 'auto' has no such limit"
            )


def _solve_single_root(
    normalized: NormalizedInstance, state: SolveState, update_incumbent: _UpdateIncumbent
) -> None:
    """With one root no token moves, and the answer is ST(r0, T)."""
    with state.phase("tables"):
        table = subset_table(normalized, normalized.terminals, state.limits)
    if table.costs[-1, normalized.roots[0]] < np.inf:
        update_incumbent(table.tree(normalized.roots[0], table.everything))


def _guess_images(
    normalized: NormalizedInstance,
    state: SolveState,
    update_incumbent: _UpdateIncumbent,
    reduce: bool,
) -> None:
    guesses = Guesses(normalized, state)
    if guesses.may_improve(guesses.vertex_bounds[guesses.single_image]):
        update_incumbent(guesses.single_arcs())
    state.raise_bound(guesses.lower_bound)
    for guess in guesses.with_several_images():
        state.stage = "guesses"
        state.counts["guesses"] += 1
        _try_guess(guesses, guess, update_incumbent, reduce)


def _try_guess(
    guesses: Guesses, guess: Guess, update_incumbent: _UpdateIncumbent, reduce: bool
) -> None:
    """Find ever cheaper pedestals on the images, while the in-trees leave room under the cutoff."""
    normalized, state = guesses.normalized, guesses.state
    pedestal = normalized.as_pedestal(guess.images, normalized.sinks)
    image_weights = normalized.vertex_weights[list(guess.images)].sum()
    fixed_cost = safe_bound(normalized, guess.in_trees + image_weights)
    budget = state.cutoff - fixed_cost
    while budget >= 0:
        inner = state.nested(pedestal)
        inner.budget = budget
        with suppress(Decided):
            _solve(pedestal, inner, reduce)
        if inner.arcs is None or not inner.within_budget:
            return
        update_incumbent(guesses.in_tree_arcs(guess.images) + inner.arcs.tolist())
        previous, budget = budget, state.cutoff - fixed_cost
        if budget >= previous:  # this pedestal fitted only by rounding, and a cheaper one may exist
            budget = math.nextafter(min(previous, inner.upper * (1 - 2 * ROUNDING)), -math.inf)
