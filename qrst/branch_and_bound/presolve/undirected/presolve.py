"""Runs the undirected reductions, the cheap ones first, for as long as they pay."""

from contextlib import suppress

import numpy as np

from qrst.branch_and_bound.context import Context, open_context
from qrst.branch_and_bound.presolve.undirected.graph import EdgeList
from qrst.branch_and_bound.presolve.undirected.instance import as_pedestal, as_symmetric
from qrst.branch_and_bound.presolve.undirected.parameters import REDUCTIONS
from qrst.branch_and_bound.presolve.undirected.reducer import NothingLeft, Reducer
from qrst.model.arrays import Ints
from qrst.model.limits import Limits
from qrst.model.solve_state import SolveState


def presolve_undirected(context: Context, arcs: Ints | None = None) -> SolveState | None:
    """Return the state of a smaller instance, or None if nothing within the cutoff is left.

    No solution within the cutoff may lie outside `arcs`. Returns `context.state` itself unless
    the instance has one root and is symmetric.
    """
    state = context.state
    with state.phase("reduce"):
        instance = as_symmetric(state.normalized)
    if instance is None:
        return state
    alive = np.full(len(instance.edges.weights), arcs is None)
    if arcs is not None:
        alive[instance.edge_of_arc[arcs]] = True
    with suppress(NothingLeft):
        with state.phase("reduce"):
            reducer = Reducer(context, instance, alive)
            if state.upper == np.inf:
                reducer.span_terminals()
        _reduce(reducer, context)
        return reducer.reduced_state(reducer.edges.root)
    return None


def _reduce(reducer: Reducer, context: Context) -> None:
    while True:
        if reducer.edges.terminal.mean() >= REDUCTIONS.many_terminals:
            with context.state.phase("reduce"):
                _repeat(reducer, None, REDUCTIONS.basic_gain)
                _repeat(reducer, REDUCTIONS.effort, REDUCTIONS.extended_gain)
        before = reducer.size
        _round(reducer, context)
        if reducer.size > (1 - REDUCTIONS.round_gain) * before:
            return


def _repeat(reducer: Reducer, effort: int | None, min_gain: float) -> None:
    before = np.inf
    while reducer.size < (1 - min_gain) * before:
        before = reducer.size
        reducer.run_tests(effort)


def _round(reducer: Reducer, context: Context) -> None:
    """Take ever dearer steps, until one removes much."""
    phase, first = context.state.phase, reducer.edges.root
    with phase("bound"):
        reducer.ascend(first)
    with phase("heuristic"):
        reducer.route()
    with phase("reduce"):
        if reducer.fix_by_reduced_cost(REDUCTIONS.quick_gain):
            _repeat(reducer, None, REDUCTIONS.basic_gain)
            return
    others = context.random.permutation(np.flatnonzero(reducer.edges.terminal))
    with phase("bound"):
        for root in others[others != first][: REDUCTIONS.roots - 1].tolist():
            reducer.ascend(root)
    with phase("reduce"):
        if not reducer.fix_by_reduced_cost(REDUCTIONS.quick_gain):
            reducer.run_tests(REDUCTIONS.effort)
        _repeat(reducer, None, REDUCTIONS.basic_gain)


def warm_up() -> None:
    """Load the kernels, so that no timed run has to."""
    # Three terminals and three others, all joined across: no degree test applies.
    tails = np.array([(one, other) for one in range(3) for other in range(3, 6)], np.int32).ravel()
    edges = EdgeList(tails, np.full(9, 2.0), np.arange(9), np.arange(6) < 3, 0)
    state = SolveState(as_pedestal(edges, 0), Limits())
    instance = as_symmetric(state.normalized)
    assert instance is not None
    with open_context(state) as context, suppress(NothingLeft):
        reducer = Reducer(context, instance, np.ones(9, np.bool_))
        reducer.span_terminals()
        reducer.run_tests(effort=0)
