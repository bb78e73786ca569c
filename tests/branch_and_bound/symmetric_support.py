"""Random symmetric instances, and an oracle that shares no code with qrst."""

import math
import random

import numpy as np

from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.model.solve_state import SolveState
from tests.support import make_instance

WEIGHTS = {
    "unit": lambda rng: 1,
    "ties": lambda rng: rng.randint(1, 3),
    "zeros": lambda rng: rng.choice([0, 1, 1, 2, 2, 3, 3]),
    "spread": lambda rng: rng.randint(1, 100),
    "close": lambda rng: rng.randint(100, 140),
    "huge": lambda rng: 2**48 + rng.randint(0, 3) if rng.random() < 0.9 else 1e18,
    "tenths": lambda rng: rng.randint(1, 4) / 10,
    "float": lambda rng: 0.5 + rng.random(),
    "wide": lambda rng: 10 ** rng.uniform(-6, 12),
}


def symmetric_instance(seed, weights=None, toll=0):
    """A grid with gaps, a sparse graph or a dense one; `toll` is every vertex's weight."""
    rng = random.Random(seed)
    draw = WEIGHTS[weights or rng.choice(list(WEIGHTS))]
    shape, width = rng.choice(["grid", "grid", "sparse", "dense"]), rng.randint(3, 6)
    count = width * rng.randint(3, 6)
    ends = {(v, v + 1) for v in range(count - 1) if (v + 1) % width or shape != "grid"}
    if shape == "grid":
        ends |= {
            (v, v + width) for v in range(count - width) if not v % width or rng.random() < 0.8
        }
    else:
        extra = count if shape == "sparse" else 3 * count
        ends |= {tuple(sorted(rng.sample(range(count), 2))) for _ in range(extra)}
    root, *terminals = rng.sample(range(count), rng.randint(3, 8))
    edges = [(*pair, draw(rng)) for pair in sorted(ends)]
    arcs = edges + [(head, tail, weight) for tail, head, weight in edges]
    return normalize(make_instance(arcs, [root], terminals, vertex_weights=[toll] * count))[0]


def optimum(normalized):
    """Dreyfus and Wagner's recurrence, for one root."""
    count, heads = normalized.vertex_count, normalized.heads
    distance = np.full((count, count), np.inf)
    distance[normalized.tails, heads] = normalized.arc_weights + normalized.vertex_weights[heads]
    np.fill_diagonal(distance, 0)
    for middle in range(count):
        distance = np.minimum(distance, distance[:, [middle]] + distance[middle])
    table = np.full((1 << len(normalized.terminals), count), np.inf)
    for bit, terminal in enumerate(normalized.terminals):
        table[1 << bit, terminal] = 0
    for subset in range(1, len(table)):
        parts = np.flatnonzero(np.arange(subset) & ~subset == 0)
        split = np.minimum(table[subset], (table[parts] + table[subset ^ parts]).min(axis=0))
        table[subset] = (distance + split).min(axis=1)
    return table[-1, normalized.roots[0]]


def assert_feasible(normalized, arcs):
    reached = {normalized.roots[0]}
    for _ in arcs:
        reached |= {normalized.heads[arc] for arc in arcs if normalized.tails[arc] in reached}
    assert reached >= set(normalized.terminals)


class FixedCutoff(SolveState):
    """Keeps seeking solutions of up to `slack` times the optimum, so that none may be lost."""

    def __init__(self, normalized, slack, known=None):
        super().__init__(normalized, Limits())
        self.optimum, self.reported = known or optimum(normalized), math.inf
        self.upper = min(math.floor(self.optimum * slack) + 1, 2**53 - 1)
        if not normalized.integral or self.optimum >= 2**53:
            self.upper = self.optimum * slack * (1 + 1e-5)

    @property
    def cutoff(self):
        return self.upper - 1 if self.exact else self.upper * (1 - 1e-5) + 2e-10 * self.upper

    def update_incumbent(self, arcs, trunk=None, moves=()):
        assert_feasible(self.normalized, arcs)
        self.reported = min(self.reported, self.normalized.cost(arcs))
        return False

    def raise_bound(self, bound):
        assert bound <= self.optimum * (1 if self.exact else 1 + 1e-12)

    def assert_keeps_optimum(self, reduced):
        """`reduced` is the state of what is left, or None."""
        best = self.reported
        if reduced is not None:
            best = optimum(reduced.normalized) + reduced.fixed_cost
        assert abs(best - self.optimum) <= (0 if self.exact else 1e-12 * self.optimum)
