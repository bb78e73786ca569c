"""Improves the incumbent for a given amount of work."""

import numpy as np

from qrst.branch_and_bound.context import Context, open_context
from qrst.branch_and_bound.heuristics.annealing import Annealer
from qrst.branch_and_bound.heuristics.candidate import Candidate, Found
from qrst.branch_and_bound.heuristics.forest import TREE
from qrst.branch_and_bound.heuristics.moves import sweep
from qrst.branch_and_bound.heuristics.network import Network, network_of
from qrst.branch_and_bound.heuristics.shortest_path_kernels import Costs
from qrst.branch_and_bound.heuristics.subnetwork import subnetwork
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.kernels.reach import UNREACHED, search_tree
from qrst.kernels.topology import build_topology
from qrst.model.arrays import Ints
from qrst.model.limits import Limits
from qrst.model.normalized import NormalizedInstance
from qrst.model.problem import Problem
from qrst.model.solve_state import SolveState

_MAX_TRUNK_SEARCHES = 64


def improve_incumbent(graph: ReducedGraph, context: Context, scans: float) -> None:
    """Search from what `graph` holds of the incumbent, for about `scans` scans of 10 to 20 ns.

    One long call finds more than many short ones, which only polish.
    """
    state, network = context.state, network_of(graph)
    if state.proven or not graph.arc_count or not len(network.leaves):
        return

    def report(found: Found) -> None:
        if graph.fixed_cost + found.cost < state.upper:
            state.update_incumbent(graph.original_arcs(found.arcs))

    candidate, arcs = Candidate(network, context), _arcs_within(graph, state.arcs)
    if candidate.load(arcs, _likely_trunk(network, arcs, context) if network.has_trunk else TRUNK):
        Annealer(candidate, report).improve(scans)
    state.counts["scans"] += candidate.scans


def _arcs_within(graph: ReducedGraph, original_arcs: Ints | None) -> Ints:
    """The arcs of `graph` that consist of `original_arcs` alone."""
    if original_arcs is None:
        return np.empty(0, np.int64)
    within = np.ones(graph.arc_count, np.bool_)
    within[graph.owners[~np.isin(graph.members, original_arcs, kind="table")]] = False
    return np.flatnonzero(within)


def _likely_trunk(network: Network, arcs: Ints, context: Context) -> int:
    """The possible trunk that `arcs`, or all arcs if there are none, join to the most leaves."""
    tails, heads = (ends[arcs] if len(arcs) else ends for ends in (network.tails, network.heads))
    count, leaves = network.vertex_count, network.leaves
    topology = build_topology(count, tails, heads)
    sides = topology.incoming, topology.outgoing
    joined = network.trunks.astype(np.int32)
    leaves = context.random.permutation(leaves[network.trees["moves"][leaves[:, 0]]])
    for tree, leaf in leaves[:_MAX_TRUNK_SEARCHES].tolist():
        context.state.limits.check()
        joined += search_tree(sides[network.trees["side"][tree]], leaf) != UNREACHED
    return int(np.argmax(joined * network.trunks))


def warm_up() -> None:
    """Load all kernels of the heuristics."""
    tails, heads, ones = np.array([0, 1], np.int32), np.array([1, 0], np.int32), np.ones(2)
    question = NormalizedInstance(Problem.PEDESTAL, tails, heads, ones, ones, (0,), (1,), ((0, 1),))
    leaves, everywhere = np.array([[0, 1]], np.int64), np.ones(2, np.bool_)
    with open_context(SolveState(question, Limits())) as context:
        for moves in (False, True):
            trees = np.array([(0, 0, moves)], TREE)
            network = Network(
                build_topology(2, tails, heads), Costs(ones, ones), trees, leaves, everywhere
            )
            candidate = Candidate(network, context)
            candidate.build(0)
            candidate.try_moves(sweep(candidate), np.inf)
        candidate.mark_paths(0, True, leaves[0], everywhere)
        subnetwork(candidate, everywhere, 0)
        _likely_trunk(network, leaves[0], context)
