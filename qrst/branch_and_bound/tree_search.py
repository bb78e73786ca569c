"""Branch and bound on what the relaxation leaves open."""

import heapq
import threading
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.context import Search
from qrst.branch_and_bound.heuristics.shortest_path import Router
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.step_sizes import Balance
from qrst.branch_and_bound.node import Node, Patience
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import Network
from qrst.branch_and_bound.presolve.reductions import contract
from qrst.branch_and_bound.threads import Team
from qrst.model.arrays import Mask
from qrst.model.solve_state import Attempt

_MOST_OPEN_BYTES = 2**29
_SMALL_BLOCK_ARCS_PER_THREAD = 15_000
_LEAST_BALANCE = Balance(0.3, 0.1)
_PATIENCE = Patience(first_steps=160, most_steps=3000, rounds=1, share=0.5)


class _Branch(NamedTuple):
    bound: float
    age: int  # negative, so that the youngest of equals comes first
    network: Network
    parent: Relaxation


def branch_and_bound(root: Node, search: Search) -> None:
    """Find every solution of interest in `root`, with as many threads as the team has.

    They take a branch each while there are enough small ones, and otherwise one together.
    """
    attempt, team, turn = search.attempt, search.team, threading.Lock()
    tree, parting = _Tree(root, attempt), threading.Event()
    searches = [
        Search(attempt, Team(attempt.limits, turn=turn), random)
        for random in search.random.spawn(team.size)
    ]

    def work_alone(thread: int) -> None:
        with turn:
            while tree.suits(team.size) and not parting.is_set():
                tree.explore_next(searches[thread])
            parting.set()

    while tree.open:
        if len(tree.open) >= team.size > 1 and tree.suits(team.size):
            parting.clear()
            team.share(work_alone)
        else:
            tree.explore_next(search)


class _Tree:
    """The open branches. The best bound goes first; when memory is short, threads dive instead."""

    def __init__(self, root: Node, attempt: Attempt) -> None:
        self._attempt, self._ages = attempt, count(0, -1)
        self._room = min(_MOST_OPEN_BYTES, attempt.limits.bytes_left / 4)
        self._taken: list[float] = []  # the bounds of the branches that threads are working on
        self.open = [_Branch(root.bound, next(self._ages), root.network, root.relaxation)]

    def suits(self, threads: int) -> bool:
        """Whether the next branch is for one of `threads`: large ones would crowd the cache."""
        if not self.open:
            return False
        branch = self.open[0]
        small = branch.network.usable.size < _SMALL_BLOCK_ARCS_PER_THREAD * threads
        return small or self._is_full(branch.parent)  # nobody should wait for the end of a dive

    def explore_next(self, search: Search) -> None:
        taken = heapq.heappop(self.open)
        self._taken.append(taken.bound)
        self._attempt.raise_bound(min(*self._taken, self._attempt.cutoff))
        dive = [taken]
        while dive:
            self._attempt.limits.check()
            if node := _explore(dive.pop(), search):
                self._add(node, dive)
        self._taken.remove(taken.bound)

    def _is_full(self, typical: Relaxation) -> bool:
        return len(self.open) * 2 * typical.values.nbytes > self._room

    def _add(self, node: Node, dive: list[_Branch]) -> None:
        full = self._is_full(node.relaxation)
        for network in _split(node.relaxation):
            branch = _Branch(node.bound, next(self._ages), network, node.relaxation)
            if full:
                dive.append(branch)
            else:
                heapq.heappush(self.open, branch)


def _explore(branch: _Branch, search: Search) -> Node | None:
    """Tighten a branch for as long as that pays. Returns it unless it is closed."""
    if search.beaten(max(branch.bound, branch.network.paid)):
        return None
    search.attempt.counts["branches"] += 1
    with search.attempt.phase("reduce"):
        node = Node(branch.parent.moved_to(*contract(branch.network), search.team), branch.bound)
    # The decision moves the prices again, however still they had become.
    node.relaxation.balance = Balance(*map(max, node.relaxation.balance, _LEAST_BALANCE))
    if not node.tighten(_PATIENCE, search):
        return None
    network = node.network
    if network.arc_costs.any() or network.vertex_costs.any():
        return node
    # Nothing is left to decide: any solution here costs what is paid.
    router = Router(network, search)
    for trunk in np.flatnonzero(network.trunks).tolist() if network.has_trunk else [TRUNK]:
        if not search.beaten(network.paid):
            router.search(trunk)
    return None


def _split(relaxation: Relaxation) -> list[Network]:
    """Decide on the trunk, vertex or arc that the relaxation is least sure of.

    One branch does without it; the other pays for it in advance, and has it free from then on.
    """
    network, point = relaxation.network, relaxation.point
    if np.count_nonzero(network.trunks) > 1 and not point.trunk.max() > 0.95:
        side = _half_of_trunks(relaxation)
        return [replace(network, trunks=trunks) for trunks in (side, network.trunks & ~side)]
    costs = np.concatenate([network.arc_costs, network.vertex_costs])
    use = np.nan_to_num(np.concatenate([relaxation.arc_use, point.visited])).clip(0, 1)
    # A decision on a busy vertex settles more.
    neighbours = np.concatenate([np.full(network.arc_count, 2), network.degrees + 1])
    item = int(np.argmax(neighbours * costs * (use * (1 - use) + 1e-3 * use + 1e-6)))
    paid, vertex = network.paid + costs[item], item - network.arc_count
    costs[item] = 0
    free = replace(
        network,
        arc_costs=costs[: network.arc_count],
        vertex_costs=costs[network.arc_count :],
        paid=paid,
    )
    if vertex < 0:
        return [network.without(np.array([item])), free]
    return [network.without((network.tails == vertex) | (network.heads == vertex)), free]


def _half_of_trunks(relaxation: Relaxation) -> Mask:
    """Cut the possible trunks in two, across the lane along which the relaxation spreads most."""
    network, point = relaxation.network, relaxation.point
    trunks = np.flatnonzero(network.trunks)
    share = np.nan_to_num(point.trunk[trunks]).clip(0, 1) + 1e-3 / len(trunks)
    places = np.nan_to_num(np.concatenate(point.potential[:, trunks], axis=1))
    places = places - np.average(places, axis=0, weights=share)
    place = places[:, np.argmax(share @ np.abs(places))]
    below = np.clip(np.count_nonzero(place < 0), 1, len(trunks) - 1)
    side = np.zeros(network.vertex_count, np.bool_)
    side[trunks[np.argsort(place)[:below]]] = True
    return side
