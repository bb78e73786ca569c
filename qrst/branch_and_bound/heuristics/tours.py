"""A short closed walk through some ends of paths, as the backbone of a new start.

Paths in different directions share most on a long cycle, which no local move puts together.
"""

import numpy as np

from qrst.branch_and_bound.heuristics.candidate import Candidate
from qrst.branch_and_bound.heuristics.network import Network
from qrst.model.arrays import Floats, Ints

_MAX_STOPS = 40
_MEAN_EXTRA_STOPS = 8
_TRIES = 4
_NOISE = 0.3


def random_tour(candidate: Candidate) -> Ints:
    """Return the arcs of such a walk. It has gaps where the network has no path."""
    network, random = candidate.network, candidate.context.random
    stops = _stops(network, random)
    distances = np.array([candidate.distances(stop, stops) for stop in stops.tolist()])
    lengths = np.minimum(distances, 2 * distances[np.isfinite(distances)].max())
    lengths *= 1 + _NOISE * random.random(lengths.shape)
    tours = [_random_insertion(lengths, random) for _ in range(_TRIES)]
    tour = min(tours, key=lambda tour: lengths[tour, np.roll(tour, -1)].sum())
    marked = np.zeros(network.arc_count, np.bool_)
    for before, after in zip(np.roll(tour, 1), tour, strict=True):
        radius = 1.01 * float(distances[before, after])
        candidate.mark_paths(int(stops[before]), True, stops[[after]], marked, radius)
    return np.flatnonzero(marked)


def _stops(network: Network, random: np.random.Generator) -> Ints:
    """The vertices where paths both start and end, and some other ends."""
    trees = network.trees[network.leaves[:, 0]]
    starts = np.where(trees["side"], network.leaves[:, 1], trees["root"])
    both = np.intersect1d(starts, trees["root"] + network.leaves[:, 1] - starts)
    both, others = random.permutation(both[both >= 0]), np.setdiff1d(network.ends, both)
    extra = random.permutation(others)[
        : max(random.geometric(1 / _MEAN_EXTRA_STOPS), 3 - len(both))
    ]
    return np.concatenate([both, extra])[:_MAX_STOPS]


def _random_insertion(distances: Floats, random: np.random.Generator) -> list[int]:
    first, *others = random.permutation(len(distances)).tolist()
    tour, rows = [first], distances.tolist()
    for stop in others:
        detours = [
            rows[before][stop] + rows[stop][after] - rows[before][after]
            for before, after in zip(tour[-1:] + tour, tour, strict=False)
        ]
        tour.insert(detours.index(min(detours)), stop)
    return tour
