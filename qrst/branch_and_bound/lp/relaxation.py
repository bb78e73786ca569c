"""The flow relaxation of a graph: its warm start and its restarts."""

import math
from functools import partial

import numpy as np

from qrst.branch_and_bound.lp.flow_lp import LANE_MASK, aligned_zeros, build_flow_lp, new_iterate
from qrst.branch_and_bound.lp.pdhg import take_steps
from qrst.branch_and_bound.lp.pdhg_step import Epoch, Scratch
from qrst.branch_and_bound.lp.schedule import plan
from qrst.branch_and_bound.lp.step_sizes import PrimalWeights, StepSizes
from qrst.branch_and_bound.lp.warm_start import carry_over
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph, Renaming
from qrst.branch_and_bound.threads import ThreadPool
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Floats

_BLOCK_ARCS_PER_SLICE = 10_000_000  # about a tenth of a second
_BYTES_PER_BLOCK_ITEM = 8 * 4 * WIDTH
_OVERSHOOT = 1e-3
_MIN_UNIT = 1e-305  # its inverse is finite


class Relaxation:
    """A point that moves towards the optimum of the linear program. Costs are in `unit`s."""

    def __init__(self, graph: ReducedGraph, pool: ThreadPool) -> None:
        blocks, groups = len(graph.commodities.group), graph.commodities.group_count
        n, m = graph.vertex_count, graph.arc_count
        pool.limits.reserve(_BYTES_PER_BLOCK_ITEM * blocks * (n + m))
        weight = graph.arc_costs.sum() + graph.vertex_costs[graph.heads].sum()
        self.graph = graph
        self.unit = max(float(weight) / m, _MIN_UNIT) if weight else 1.0
        self.lp = build_flow_lp(graph, self.unit)
        self.values, self.iterate = new_iterate(blocks, groups, n, m)
        self.multiplier_sum = np.zeros((groups, m), np.float32)
        self.primal_weights = PrimalWeights(10.0, 2.0)

    def start_from(self, potentials: Floats, primal_weights: PrimalWeights) -> None:
        """Take `potentials`[blocks, n, WIDTH], in `unit`s, and the multipliers they need."""
        graph = self.graph
        for block, potential in enumerate(self.iterate.potential):
            potential[:] = potentials[block]
            rise = potential.take(graph.heads, axis=0) - potential.take(graph.tails, axis=0)
            multiplier = np.maximum(rise, 0) * LANE_MASK.take(graph.usable[block], axis=0)
            self.iterate.multiplier[block] = multiplier
            self.multiplier_sum[graph.commodities.group[block]] += np.einsum("ij->i", multiplier)
        self.primal_weights = primal_weights

    def moved_to(self, graph: ReducedGraph, renaming: Renaming, pool: ThreadPool) -> "Relaxation":
        """Return the relaxation of a graph made from this one, starting from this point."""
        moved = Relaxation(graph, pool)
        ratio = min(self.unit / moved.unit, 1e6)
        carry_over(self.iterate, moved.iterate, moved.lp, renaming, ratio, moved.multiplier_sum)
        if not len(moved.lp.arc_costs):
            moved.iterate.arc_share[:] = 0  # no step would correct them
        moved.primal_weights = self.primal_weights.scaled(ratio)
        return moved

    def run(self, count: int, pool: ThreadPool, ceiling: float = math.inf) -> None:
        """Restart from the current point, and take `count` steps. `ceiling` is a known cost."""
        iterate, (groups, m) = self.iterate, self.multiplier_sum.shape
        blocks, n, _ = iterate.potential.shape
        schedule = plan(self.graph, pool.size)
        threads, copies = schedule.senders * schedule.splitters, schedule.splitters
        start, anchor = new_iterate(blocks, groups, n, m)
        start[:] = self.values
        scratch = Scratch(
            self.multiplier_sum,
            np.empty_like(self.multiplier_sum),
            np.zeros(m, np.float32),
            np.empty(m, np.float32),
            aligned_zeros(copies * blocks * n * WIDTH).reshape(copies, blocks, n, WIDTH),
            np.zeros((copies, groups, n), np.float32),
            np.zeros((copies, 16), np.int64),
        )
        sizes = StepSizes(self.graph, self.lp, self.arc_use, self.primal_weights)
        run = Epoch(self.lp, sizes.steps, iterate, anchor, scratch)
        at_once = max(2 * schedule.depth, _BLOCK_ARCS_PER_SLICE // (blocks * m + 1)) * threads
        for first in range(0, count, at_once):
            span = first, min(first + at_once, count), count - 1
            counters = np.zeros((threads, 16), np.int64)
            pool.run(partial(take_steps, run, schedule, span, counters), threads)
        start -= self.values
        dual = self.unit * float(np.einsum("ijk,ijk", iterate.potential, self.lp.demand))
        overshot = self.graph.fixed_cost + dual > ceiling * (1 + _OVERSHOOT)
        self.primal_weights = sizes.next_primal_weights(anchor, overshot)

    @property
    def arc_use(self) -> Floats:
        """How much of each arc is bought, about 0 to 1."""
        return self.iterate.tree.max(axis=0)

    @property
    def cost(self) -> float:
        """The cost of the point, which is near the linear optimum once the steps have settled."""
        graph = self.graph
        arcs, vertices = graph.arc_costs * self.arc_use, graph.vertex_costs * self.iterate.visited
        return float(graph.fixed_cost + arcs.sum() + vertices.sum())
