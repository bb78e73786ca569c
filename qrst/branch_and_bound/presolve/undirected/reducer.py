"""A symmetric instance as it shrinks, with one method for each kind of pass."""

from dataclasses import replace

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics.guides import by_ascent
from qrst.branch_and_bound.heuristics.shortest_path import ShortestPathHeuristic
from qrst.branch_and_bound.lp.dual_ascent import DualAscent
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import build_reduced_graph
from qrst.branch_and_bound.presolve.undirected.degree_tests import simplify
from qrst.branch_and_bound.presolve.undirected.elimination import solve_by_elimination
from qrst.branch_and_bound.presolve.undirected.elimination_order import Decomposition
from qrst.branch_and_bound.presolve.undirected.extension import Budget, Replacements, extended_tests
from qrst.branch_and_bound.presolve.undirected.graph import Graph, build_graph
from qrst.branch_and_bound.presolve.undirected.history import History
from qrst.branch_and_bound.presolve.undirected.instance import SymmetricInstance, as_pedestal
from qrst.branch_and_bound.presolve.undirected.parameters import REDUCTIONS
from qrst.branch_and_bound.presolve.undirected.reduced_costs import reduced_costs, within_gap
from qrst.branch_and_bound.presolve.undirected.spanning_tree import (
    replacement_weights,
    with_profits,
)
from qrst.branch_and_bound.presolve.undirected.steiner_distance import (
    delete_long_edges,
    new_distances,
)
from qrst.branch_and_bound.presolve.undirected.voronoi import (
    TerminalTree,
    nearest_terminals,
    terminal_tree,
)
from qrst.branch_and_bound.presolve.undirected.weights import rounded_weights, tie_free_weights
from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.reduced_state import ReducedState

_SUM_ERROR = 2.0**-30


class NothingLeft(Exception):
    """No solution within the cutoff is left that has not been reported."""


class Reducer:
    """If the instance has a solution within the cutoff, `edges` hold an optimal one."""

    def __init__(self, context: Context, instance: SymmetricInstance, alive: Mask) -> None:
        self._context, self._instance, self._limits = context, instance, context.state.limits
        self._history = History(len(alive), instance.fixed_cost)
        self.edges = instance.edges
        self.ascents: dict[int, DualAscent] = {}  # on the present edges, by root
        self._apply(alive)

    @property
    def size(self) -> int:
        return len(self.edges.weights)

    @property
    def lp_cost(self) -> int:
        """The LP's time for each edge grows with the terminals, until their regions are local."""
        return min(int(np.count_nonzero(self.edges.terminal)), REDUCTIONS.max_terminals_counted)

    @property
    def cutoff(self) -> float:
        state, fixed_cost = self._context.state, self._history.fixed_cost
        return state.cutoff - fixed_cost + (0 if state.exact else 2.0**-46 * state.cutoff)

    def reduced_state(self, root: int) -> ReducedState:
        history, instance = self._history, self._instance
        ids, fixed = self.edges.ids, history.fixed

        def lift(arcs: Ints) -> Ints:
            return instance.oriented(history.expand(np.concatenate([fixed, ids[arcs >> 1]])))

        smaller = as_pedestal(self.edges, root)
        return ReducedState(self._context.state, smaller, history.fixed_cost, lift)

    def span_terminals(self) -> None:
        """Report Mehlhorn's solution; half of its links' length is a lower bound."""
        graph = build_graph(self.edges, self.edges.weights, np.arange(self.size))
        tree, through = self._terminal_tree(graph, 1)
        edges = np.flatnonzero(through < np.inf)
        state = self.reduced_state(self.edges.root)
        state.update_incumbent(2 * edges)
        self._raise_bound(state, float(tree.steps[0].sum()) / 2 * (1 - _SUM_ERROR))

    def ascend(self, root: int) -> None:
        """Run dual ascent from `root`."""
        state = self.reduced_state(root)
        graph = build_reduced_graph(state.normalized)
        assert graph is not None
        ascent = self.ascents[root] = DualAscent(graph, self._limits)
        self._raise_bound(state, ascent.bound)
        best = max(self.ascents, key=lambda root: self.ascents[root].bound)
        self.edges = self.edges._replace(root=best)

    def route(self) -> None:
        """Run the shortest-path heuristic on the reduced costs of the best ascent."""
        ascent, state = self.ascents[self.edges.root], self.reduced_state(self.edges.root)
        context = replace(self._context, state=state)
        ShortestPathHeuristic(ascent.graph, context).run(TRUNK, by_ascent(ascent))
        self._raise_bound(state, ascent.bound)

    def fix_by_reduced_cost(self, min_share: float) -> bool:
        """Delete what the ascents rule out, if that is at least `min_share` of the edges."""
        graph = build_graph(self.edges, self.edges.weights, np.arange(self.size))
        exact = self._context.state.exact
        costs = reduced_costs(graph, self.ascents, self.cutoff, exact, self._limits)
        alive = within_gap(self.edges, costs)
        if np.count_nonzero(~alive) < min_share * self.size:
            return False
        self._apply(alive)
        return True

    def run_tests(self, effort: int | None = None) -> None:
        """One pass of contractions and deletions; with an `effort`, of the extended tests too."""
        edges, limits, in_incumbent = self.edges, self._limits, self._in_incumbent()
        plain, graph, replacement = self._compared_graphs(in_incumbent)
        implied, through = self._terminal_tree(graph, REDUCTIONS.nearest_terminals)
        # Each tree crosses the cut between a link's ends, and any other way across costs more.
        forced = through < replacement
        alive = edges.weights <= self.cutoff
        delete_long_edges(graph, implied, alive, REDUCTIONS.edge_reach, limits)
        if effort is None:
            self._apply(alive, forced)
            return
        costs = reduced_costs(plain, self.ascents, self.cutoff, self._context.state.exact, limits)
        alive &= within_gap(edges, costs)
        spanning, _ = self._terminal_tree(plain, REDUCTIONS.nearest_terminals)
        distances = new_distances(spanning, implied, REDUCTIONS.tree_reach)
        ends, count = edges.tails.reshape(-1, 2), len(edges.terminal)
        pinned = edges.terminal | (np.bincount(ends[in_incumbent].ravel(), minlength=count) > 2)
        pinned[ends[forced]] = True
        budget = Budget(effort, REDUCTIONS.tests_per_terminal * self.lp_cost)
        replaced = extended_tests(
            graph, distances, costs, alive, in_incumbent | forced, pinned, budget, limits
        )
        self._apply_replacements(replaced, alive, forced)

    def eliminate(self, plan: Decomposition, max_work: int) -> None:
        """Solve what is left over a tree decomposition, unless that takes over `max_work` steps."""
        _, graph, _ = self._compared_graphs(self._in_incumbent())
        tree, _ = self._terminal_tree(graph, REDUCTIONS.nearest_terminals)
        # Only implied distances are asked for, so one tree serves.
        distances = new_distances(tree, tree, REDUCTIONS.tree_reach)
        edges = solve_by_elimination(graph, distances, plan, max_work, self._limits)
        if edges is not None:
            self._context.state.stage = "tree decomposition"
            self.reduced_state(self.edges.root).update_incumbent(2 * edges)
            raise NothingLeft

    def _compared_graphs(self, favoured: Mask) -> tuple[Graph, Graph, Floats]:
        """The graph without profits and with them, and the replacement weights."""
        weights = self._compared_weights(favoured)
        order = np.argsort(weights)
        plain = build_graph(self.edges, weights, order)
        self._limits.check()
        replacement = replacement_weights(plain, self.edges.tails, weights, order)
        return plain, with_profits(plain, replacement), replacement

    def _raise_bound(self, state: ReducedState, bound: float) -> None:
        if bound > self.cutoff:
            raise NothingLeft
        state.raise_bound(bound)
        if state.proven:
            raise NothingLeft

    def _in_incumbent(self) -> Mask:
        arcs = self._context.state.arcs
        if arcs is None:
            return np.zeros(self.size, np.bool_)
        return self._history.covered_by(self._instance.edge_of_arc[arcs])[self.edges.ids]

    def _compared_weights(self, favoured: Mask) -> Floats:
        weights, cutoff, count = self.edges.weights, self.cutoff, len(self.edges.terminal)
        if cutoff <= 0:
            raise NothingLeft
        if self._context.state.exact:
            return tie_free_weights(weights, cutoff, count, favoured, self._context.random)
        return rounded_weights(weights, cutoff)

    def _terminal_tree(self, graph: Graph, labels: int) -> tuple[TerminalTree, Floats]:
        nearest = nearest_terminals(graph, labels, self._limits)
        found = terminal_tree(graph, self.edges.tails, nearest)
        if found is None:
            raise NothingLeft
        return found

    def _apply_replacements(self, replaced: Replacements, alive: Mask, forced: Mask) -> None:
        edges, parts = self.edges, replaced.pairs >> 1
        alive &= ~(replaced.vertices[edges.tails[::2]] | replaced.vertices[edges.tails[1::2]])
        self.edges = edges._replace(
            tails=np.concatenate([edges.tails, edges.tails[replaced.pairs ^ 1].ravel()]),
            weights=np.concatenate([edges.weights, edges.weights[parts].sum(axis=1)]),
            ids=np.concatenate([edges.ids, self._history.join(edges.ids[parts])]),
        )
        new = np.ones(len(parts), np.bool_)
        self._apply(np.concatenate([alive, new]), np.concatenate([forced, ~new]))

    def _apply(self, alive: Mask, forced: Mask | None = None) -> None:
        self._limits.check()
        forced = np.zeros_like(alive) if forced is None else forced
        self.edges, self.ascents = simplify(self.edges, self._history, alive, forced), {}
        if len(self.edges.terminal) == 1:
            self.reduced_state(self.edges.root).update_incumbent([])
        if self.size == 0:
            raise NothingLeft
