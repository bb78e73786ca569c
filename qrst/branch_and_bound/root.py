"""All that is quick: reduce, find a good solution, and delete what dual ascent rules out."""

from qrst.branch_and_bound.context import Search
from qrst.branch_and_bound.heuristics.guides import by_ascent
from qrst.branch_and_bound.heuristics.shortest_path import Router
from qrst.branch_and_bound.heuristics.shortest_path_kernels import Costs
from qrst.branch_and_bound.lp.dual_ascent import Ascent
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import under_equal_prices
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.ordering import in_search_order
from qrst.branch_and_bound.presolve.reduced_graph import Network, build_network
from qrst.branch_and_bound.presolve.reductions import contract

_SHRINKING = 0.8


def first_network(search: Search) -> Network | None:
    """Return what is left of the question, or None if nothing of interest is."""
    attempt = search.attempt
    with attempt.phase("reduce"):
        network = build_network(attempt.question)
        if network is None:
            attempt.offer([])
            return None
        attempt.limits.check()
        network = in_search_order(network)
        attempt.limits.check()
        network = contract(network)[0]
    while True:
        ascent = _route_and_ascend(network, search)
        if search.beaten(ascent.bound):
            return None
        with attempt.phase("reduce"):
            before, network = network, contract(ascent.narrowed(attempt.cutoff))[0]
        if network.arc_count >= _SHRINKING * before.arc_count:
            break
    with attempt.phase("reduce"):
        return contract(in_search_order(network))[0]


def _route_and_ascend(network: Network, search: Search) -> Ascent:
    """Find a first solution if there is none; meanwhile ascend, and route under what that left."""
    attempt, ascents = search.attempt, []
    with attempt.phase("heuristic"):
        trunk = _central_trunk(network, search)

    def route(search: Search, guide: Costs | None = None) -> None:
        with attempt.phase("heuristic"):
            Router(network, search).search(trunk, guide)

    def ascend(search: Search) -> None:
        with attempt.phase("bound"):
            ascents.append(ascent := Ascent(network, attempt.limits))
        if not search.beaten(ascent.bound):
            attempt.raise_bound(ascent.bound)
            route(search, by_ascent(ascent))

    search.side_by_side([route, ascend] if attempt.arcs is None else [ascend])
    return ascents[0]


def _central_trunk(network: Network, search: Search) -> int:
    """The possible trunk with the least sum of distances, which equal prices find."""
    if not network.has_trunk:
        return TRUNK
    return under_equal_prices(Relaxation(network, search.team), search.team).best_trunk
