"""Rounds of: raise the bound, look for a better solution, delete what the bound rules out."""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.context import Search
from qrst.branch_and_bound.heuristics.guides import by_use
from qrst.branch_and_bound.heuristics.rounding import route
from qrst.branch_and_bound.heuristics.shortest_path import Router
from qrst.branch_and_bound.lp.initial_iterate import start
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import Certificate
from qrst.branch_and_bound.presolve.reduced_graph import Network
from qrst.branch_and_bound.presolve.reductions import contract
from qrst.branch_and_bound.root import first_network

_RUN_SHARE = 0.3  # a run between restarts is this share of all steps so far
_FLOAT32_NOISE = 1e-5
_WORK_PER_TRY = 5_000_000  # steps times arcs and blocks; a longer round gets more routings
_LEAST_SHARED_WORK = 1_000_000
_LEAST_TRIES = 3
_MOST_TRIES = 14
_BRANCH_ROUTING_SHARE = 0.4
_STANDSTILL = 0.03
_SHRINKING = 0.85
_LAST_DIGITS = 1e-4
_SCANS_PER_STEP = 0.06  # of local search, for each arc and block: about a tenth of the time


class Patience(NamedTuple):
    """Tighten while the last `rounds` together close more than `share` of the gap that is left."""

    first_steps: int
    most_steps: int
    rounds: int
    share: float


class Node:
    """A part of the search space, and a bound on the solutions in it."""

    def __init__(self, relaxation: Relaxation, bound: float, is_root: bool = False) -> None:
        self.relaxation, self.bound, self.is_root = relaxation, bound, is_root

    @property
    def network(self) -> Network:
        return self.relaxation.network

    def tighten(self, patience: Patience, search: Search) -> bool:
        """Do rounds until they stall. Returns whether a solution of interest may be left."""
        past, done = [(self.bound, self.network.arc_count)], 0
        while done < patience.most_steps and not self._stalled(past, patience, search):
            steps = max(patience.first_steps, int(_RUN_SHARE * done))
            if not self._round(steps, search):
                return False
            done += steps
            past.append((self.bound, self.network.arc_count))
        return True

    def _stalled(self, past: list[tuple[float, int]], patience: Patience, search: Search) -> bool:
        """`past` has the bound and the number of arcs before each round, and now."""
        gap = search.gap(self.bound)
        # The first bound is inherited, and may stand for many rounds before it is passed.
        if len(past) > 4 and past[0][0] < past[-4][0] >= self.bound - _STANDSTILL * gap:
            return True
        if len(past) <= patience.rounds:
            return False
        bound, arc_count = past[-1 - patience.rounds]
        return (
            self.bound - bound <= patience.share * gap
            and self.network.arc_count >= _SHRINKING * arc_count
            and abs(self.relaxation.cost - self.bound) <= 0.3 * gap + _FLOAT32_NOISE * self.bound
        )

    def _round(self, steps: int, search: Search) -> bool:
        attempt, relaxation, team = search.attempt, self.relaxation, search.team
        with attempt.phase("bound"):
            relaxation.run(steps, team, attempt.upper)
            # Unspent weight is worth more in deleting arcs than in the bound, until the very end.
            spend_all = search.gap(self.bound) < _LAST_DIGITS * attempt.cutoff
            certificate = Certificate(relaxation, attempt.cutoff, team, spend_all)
        attempt.counts["steps"] += steps
        work = steps * self.network.usable.size
        search.scan_credit += _SCANS_PER_STEP * work / team.size
        self.bound = max(self.bound, certificate.bound)
        if search.beaten(self.bound):
            return False
        if self.is_root:
            attempt.raise_bound(self.bound)
            _round_off(relaxation, certificate, work, search)
        elif search.random.random() < _BRANCH_ROUTING_SHARE:
            with attempt.phase("heuristic"):
                Router(self.network, search).search(certificate.best_trunk, by_use(relaxation))
        if search.beaten(self.bound):
            return False
        with attempt.phase("reduce"):
            narrowed = certificate.narrowed(attempt.cutoff)
            self.relaxation = relaxation.moved_to(*contract(narrowed), team)
        return True


def _round_off(relaxation: Relaxation, certificate: Certificate, work: int, search: Search) -> None:
    """Make solutions from the relaxation; after a long round, many, and recombine them."""
    attempt, tries = search.attempt, min(work // _WORK_PER_TRY, _MOST_TRIES)
    threads = search.team.size if work > _LEAST_SHARED_WORK else 1
    with attempt.phase("heuristic"):
        if tries < _LEAST_TRIES or not search.recombines:
            route(relaxation, certificate, search, threads)
            return
        found = route(relaxation, certificate, search, max(threads, tries - tries % threads))
    assert attempt.arcs is not None
    arcs = np.union1d(attempt.arcs, found)
    inner = attempt.nested(attempt.question.restricted(arcs)[0])
    inner.offer(np.flatnonzero(np.isin(arcs, attempt.arcs)))
    within = Search(inner, search.team, search.random, recombines=False)
    if network := first_network(within):
        bound_root(network, within)
    attempt.offer(arcs[inner.arcs])


def bound_root(network: Network, search: Search) -> Node | None:
    """Tighten the whole network until that stalls. Returns None if nothing of interest is left."""
    attempt = search.attempt
    with attempt.phase("bound"):
        relaxation, first_steps = start(network, attempt.upper - network.paid, search)
    root = Node(relaxation, attempt.lower, is_root=True)
    patience = Patience(first_steps, 100 * first_steps, rounds=3, share=0.1)
    return root if root.tighten(patience, search) else None
