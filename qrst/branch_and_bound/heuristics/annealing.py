"""Simulated annealing, restarts and recombination in one network."""

from collections.abc import Callable

import numpy as np

from qrst.branch_and_bound.heuristics.candidate import Candidate, Found
from qrst.branch_and_bound.heuristics.effort import ANNEALING, RESTARTS, SPARSE
from qrst.branch_and_bound.heuristics.moves import random_moves, sweep
from qrst.branch_and_bound.heuristics.subnetwork import subnetwork
from qrst.branch_and_bound.heuristics.tours import random_tour
from qrst.model.arrays import Ints, Mask

_MIN_BATCH = 16  # moves
_SCANS_PER_REPORT = 20_000_000


class Annealer:
    """Improves the solution that `candidate` holds, and reports each new best one.

    Each method works until about scan `stop`, on the count of `candidate.scans`.
    """

    def __init__(self, candidate: Candidate, report: Callable[[Found], None]) -> None:
        self._candidate, self._report = candidate, report
        self._network, self._random = candidate.network, candidate.context.random
        self._moves = self._move_scans = 0
        self._best = candidate.found
        report(self._best)

    def improve(self, stop: float) -> None:
        keys = len(self._candidate.key_vertices)
        long_paths = len(self._best.arcs) > SPARSE.min_arcs_per_key_vertex * keys
        if long_paths and keys <= SPARSE.max_key_vertices:
            self._search_sparsely(stop)
        else:
            self._restart_and_recombine(stop)

    def _anneal(self, stop: float, heat: float = 1.0) -> Found:
        """Return the best solution of this run. The more moves it can try, the hotter it starts."""
        candidate, first, best = self._candidate, self._candidate.scans, self._candidate.found
        keys, cost, reported = len(candidate.key_vertices), best.cost, first
        batch_scans = min((stop - first) / 30, 300_000 + 10 * self._network.arc_count)
        try:
            while (now := candidate.scans) < stop and best.cost > 0:
                hot, cold = self._temperatures(self._moves_in(stop - first) / keys, heat)
                temperature = hot and hot * (cold / hot) ** ((now - first) / (stop - first))
                count = int(max(_MIN_BATCH, min(self._moves_in(batch_scans), 16 * self._moves)))
                moves = random_moves(candidate, count, temperature * best.cost / keys)
                cost += candidate.try_moves(moves, stop)
                self._moves += count
                self._move_scans += candidate.scans - now
                if cost < best.cost:
                    found = candidate.found  # its cost is free of the rounding in `cost`
                    cost, best = found.cost, found if found.cost < best.cost else best
                if now > reported + _SCANS_PER_REPORT:
                    reported = now
                    self._keep(best)
        finally:  # a limit loses nothing
            self._keep(best)
        return best

    def _temperatures(self, moves_per_key: float, heat: float) -> tuple[float, float]:
        """The first and the last of a run."""
        hottest = ANNEALING.dense_hottest if self._network.dense else ANNEALING.hottest
        hot = heat * min(hottest, ANNEALING.heat * moves_per_key**ANNEALING.exponent)
        cold = hot / ANNEALING.cooling
        return hot, cold if self._network.dense else min(cold, ANNEALING.warmest_end)

    def _restart_and_recombine(self, stop: float) -> None:
        """Anneal from as many starts as the work allows, and then in the union of the results."""
        candidate, scans = self._candidate, stop - self._candidate.scans
        self._anneal(candidate.scans + scans / 50)  # which tells what a move costs
        polishing = stop - RESTARTS.polishing_share * scans
        recombining = polishing - RESTARTS.recombination_share * scans
        starts = self._count_starts(recombining - candidate.scans)
        if starts < 2:
            self._anneal(polishing)
            candidate.load(self._best.arcs, self._best.trunk)
            self._anneal(stop, ANNEALING.polishing)
            return
        union = np.zeros(self._network.arc_count, np.bool_)
        for start in range(starts):
            if start == 0 or (candidate.scans < recombining and self._restart(start)):
                share = (recombining - candidate.scans) / (starts - start)
                union[self._anneal(candidate.scans + share).arcs] = True
        self._within(union, Annealer._anneal, polishing)
        self._anneal(stop, ANNEALING.polishing)

    def _count_starts(self, scans: float) -> int:
        dense = self._network.dense
        least = RESTARTS.dense_moves_per_key_vertex if dense else RESTARTS.moves_per_key_vertex
        starts = self._moves_in(scans) / len(self._candidate.key_vertices) / least
        return int(min(RESTARTS.max_starts, starts))

    def _restart(self, start: int) -> bool:
        """Build a new solution; with several trees, every other one around a tour."""
        candidate, trunk = self._candidate, self._best.trunk
        if self._network.has_trunk:
            keys = self._best_key_vertices()
            trunk = int(self._random.choice(np.append(keys[self._network.trunks[keys]], trunk)))
        if len(self._network.trees) > 1 and start % 2:
            return candidate.load(random_tour(candidate), trunk)
        return candidate.build(trunk, noise=RESTARTS.noise)

    def _best_key_vertices(self) -> Ints:
        arcs, network = self._best.arcs, self._network
        ends = np.concatenate([network.tails[arcs], network.heads[arcs]])
        vertices, degrees = np.unique(ends, return_counts=True)
        return vertices[degrees != 2]

    def _search_sparsely(self, stop: float) -> None:
        """Alternate between a growing union of shortest paths and the whole network."""
        candidate, network, random = self._candidate, self._network, self._random
        union, searched = np.zeros(network.arc_count, np.bool_), np.empty(0, np.int64)
        search_scans = len(network.ends) * (network.arc_count + 5 * network.vertex_count)
        rounds = SPARSE.search_share * (stop - candidate.scans) / search_scans
        for rounds_left in range(int(np.clip(rounds, 1, SPARSE.max_rounds)), 0, -1):
            first, keys = candidate.scans, candidate.key_vertices
            scans = (stop - first) / rounds_left
            union[self._best.arcs] = True
            starts = np.setdiff1d(keys, searched) if len(searched) else network.ends
            for start in random.permutation(starts).tolist():
                if candidate.scans > first + SPARSE.search_share * scans:
                    break
                extra = network.heads[random.choice(np.flatnonzero(union), SPARSE.extra_ends)]
                candidate.mark_paths(start, random.random() < 0.7, np.append(keys, extra), union)
                searched = np.append(searched, start)
            descending = first + (1 - SPARSE.descent_share) * scans
            self._within(union, Annealer._restart_and_recombine, descending)
            while candidate.try_moves(sweep(candidate), first + scans) < 0:
                self._keep(candidate.found)
        self._anneal(stop, ANNEALING.polishing)

    def _within(
        self, arcs: Mask, method: Callable[["Annealer", float], object], stop: float
    ) -> None:
        """Apply `method` to the subnetwork of `arcs`, and then take up the best solution."""
        outer = self._candidate
        arcs[self._best.arcs] = True
        if outer.scans < stop:
            part = subnetwork(outer, arcs, self._best.trunk)
            inner, start = Candidate(part.network, outer.context), part.lower(self._best)
            if inner.load(start.arcs, start.trunk):
                method(
                    Annealer(inner, lambda found: self._keep(part.lift(found))), stop - outer.scans
                )
            outer.count_scans(inner.scans)
        outer.load(self._best.arcs, self._best.trunk)

    def _moves_in(self, scans: float) -> float:
        return max(0, scans) * self._moves / max(1, self._move_scans)

    def _keep(self, found: Found) -> None:
        if found.cost < self._best.cost:
            self._best = found
            self._report(found)
