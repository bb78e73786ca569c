"""Runs the undirected reductions, the cheap ones first, for as long as they pay."""

from contextlib import suppress

import numpy as np

from qrst.branch_and_bound.context import Context, open_context
from qrst.branch_and_bound.presolve.undirected.elimination_order import decompose
from qrst.branch_and_bound.presolve.undirected.graph import EdgeList
from qrst.branch_and_bound.presolve.undirected.instance import as_pedestal, as_symmetric
from qrst.branch_and_bound.presolve.undirected.parameters import REDUCTIONS
from qrst.branch_and_bound.presolve.undirected.reducer import NothingLeft, Reducer
from qrst.model.arrays import Ints
from qrst.model.limits import Limits
from qrst.model.solve_state import SolveState

_MAX_DENSITY = 4  # edges for each vertex, above which small bags are unlikely
_LUCKIEST_ORDER = 2  # how many times less work another elimination order may take
_STEPS_PER_ORDER = 500  # for each edge: about ten times what finding an order costs
_OVERRUN = 2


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
            # The tests round weights to the last bit of the cutoff. This brings the cutoff within
            # twice the optimum, however dear the incumbent was.
            reducer.span_terminals()
        if state.exact or not state.may_become_exact:
            _Schedule(reducer, context).run()
        return reducer.reduced_state(reducer.edges.root)
    return None


class _Schedule:
    """Under a time limit, the dear steps get only a share of the time."""

    def __init__(self, reducer: Reducer, context: Context) -> None:
        self._reducer, self._random, self._phase = reducer, context.random, context.state.phase
        self._limits = limits = context.state.limits
        self._deadline = limits.elapsed + REDUCTIONS.time_share * limits.seconds_left

    def run(self) -> None:
        reducer, before = self._reducer, np.inf
        while reducer.size < (1 - REDUCTIONS.round_gain) * before:
            if reducer.edges.terminal.mean() >= REDUCTIONS.many_terminals:
                self._repeat(None, REDUCTIONS.basic_gain)
                self._eliminate(REDUCTIONS.elimination_steps)
                self._repeat(REDUCTIONS.effort, REDUCTIONS.extended_gain)
            before = reducer.size
            self._use_bounds()
            self._repeat(None, REDUCTIONS.basic_gain)
            if self._limits.elapsed > self._deadline:
                break
            self._eliminate(REDUCTIONS.elimination_steps)
        self._eliminate(REDUCTIONS.elimination_steps_per_terminal * reducer.lp_cost)

    def _eliminate(self, steps_per_edge: int) -> None:
        """Solve what is left by elimination, if that looks likely to take no more steps."""
        edges, size = self._reducer.edges, self._reducer.size
        if size > min(REDUCTIONS.max_edges_to_eliminate, _MAX_DENSITY * len(edges.terminal)):
            return
        allowed = steps_per_edge * size
        with self._phase("tables"):
            best = decompose(edges, self._random)
            if best is None or best.work > _LUCKIEST_ORDER * allowed:
                return
            for _ in range(min(REDUCTIONS.orders, int(best.work / size / _STEPS_PER_ORDER))):
                self._limits.check()
                plan = decompose(edges, self._random)
                best = plan if plan is not None and plan.work < best.work else best
            if best.work <= allowed:
                self._reducer.eliminate(best, _OVERRUN * allowed)

    def _can_extend(self) -> bool:
        seconds = REDUCTIONS.seconds_per_extended_edge * self._reducer.size
        return self._limits.elapsed + seconds < self._deadline

    def _repeat(self, effort: int | None, min_gain: float) -> None:
        reducer, before = self._reducer, np.inf
        while reducer.size < (1 - min_gain) * before and (effort is None or self._can_extend()):
            before = reducer.size
            with self._phase("reduce"):
                reducer.run_tests(effort)
            if effort is not None:
                self._eliminate(REDUCTIONS.elimination_steps)

    def _use_bounds(self) -> None:
        """Take ever dearer steps, until one removes much."""
        reducer, first = self._reducer, self._reducer.edges.root
        with self._phase("bound"):
            reducer.ascend(first)
        with self._phase("heuristic"):
            reducer.route()
        if self._fix_by_reduced_cost():
            return
        others = self._random.permutation(np.flatnonzero(reducer.edges.terminal))
        if reducer.size < REDUCTIONS.max_edges_for_roots:
            with self._phase("bound"):
                for root in others[others != first][: REDUCTIONS.roots - 1].tolist():
                    reducer.ascend(root)
            if self._fix_by_reduced_cost():
                return
        with self._phase("reduce"):
            if reducer.lp_cost >= REDUCTIONS.min_terminals_to_extend and self._can_extend():
                reducer.run_tests(REDUCTIONS.effort)
            else:
                reducer.fix_by_reduced_cost(0)

    def _fix_by_reduced_cost(self) -> bool:
        with self._phase("reduce"):
            return self._reducer.fix_by_reduced_cost(REDUCTIONS.quick_gain)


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
        plan = decompose(reducer.edges, context.random)
        assert plan is not None
        with suppress(NothingLeft):
            reducer.eliminate(plan, 10**4)
        reducer.run_tests(effort=0)
