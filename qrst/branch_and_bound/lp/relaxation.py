"""The flow relaxation of a network: its warm start and its restarts."""

import math
from functools import partial

import numpy as np

from qrst.branch_and_bound.lp.flow_lp import LANE_MASK, aligned_zeros, build_program, new_point
from qrst.branch_and_bound.lp.pdhg import iterate
from qrst.branch_and_bound.lp.pdhg_step import Run, Scratch
from qrst.branch_and_bound.lp.schedule import plan
from qrst.branch_and_bound.lp.step_sizes import Balance, StepSizes
from qrst.branch_and_bound.lp.warm_start import carry_over
from qrst.branch_and_bound.presolve.reduced_graph import Network, Renaming
from qrst.branch_and_bound.threads import Team
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Floats

_BLOCK_ARCS_PER_SLICE = 10_000_000  # about a tenth of a second
_BYTES_PER_BLOCK_ITEM = 8 * 4 * WIDTH
_OVERSHOOT = 1e-3
_LEAST_UNIT = 1e-305  # its inverse is finite


class Relaxation:
    """A point that moves towards the optimum of the linear program. Costs are in `unit`s."""

    def __init__(self, network: Network, team: Team) -> None:
        blocks, groups = len(network.lanes.group), network.lanes.group_count
        n, m = network.vertex_count, network.arc_count
        team.limits.reserve(_BYTES_PER_BLOCK_ITEM * blocks * (n + m))
        weight = network.arc_costs.sum() + network.vertex_costs[network.heads].sum()
        self.network = network
        self.unit = max(float(weight) / m, _LEAST_UNIT) if weight else 1.0
        self.program = build_program(network, self.unit)
        self.values, self.point = new_point(blocks, groups, n, m)
        self.price_sum = np.zeros((groups, m), np.float32)
        self.balance = Balance(10.0, 2.0)

    def start_from(self, potentials: Floats, balance: Balance) -> None:
        """Take `potentials`[blocks, n, WIDTH], in `unit`s, and the prices they need."""
        network = self.network
        for block, potential in enumerate(self.point.potential):
            potential[:] = potentials[block]
            rise = potential.take(network.heads, axis=0) - potential.take(network.tails, axis=0)
            price = np.maximum(rise, 0) * LANE_MASK.take(network.usable[block], axis=0)
            self.point.price[block] = price
            self.price_sum[network.lanes.group[block]] += np.einsum("ij->i", price)
        self.balance = balance

    def moved_to(self, network: Network, renaming: Renaming, team: Team) -> "Relaxation":
        """Return the relaxation of a network made from this one, starting from this point."""
        moved = Relaxation(network, team)
        ratio = min(self.unit / moved.unit, 1e6)
        carry_over(self.point, moved.point, moved.program, renaming, ratio, moved.price_sum)
        if not len(moved.program.arc_costs):
            moved.point.arc_share[:] = 0  # no step would correct them
        moved.balance = self.balance.scaled(ratio)
        return moved

    def run(self, count: int, team: Team, ceiling: float = math.inf) -> None:
        """Restart from the current point, and take `count` steps. `ceiling` is a known cost."""
        point, (groups, m) = self.point, self.price_sum.shape
        blocks, n, _ = point.potential.shape
        schedule = plan(self.network, team.size)
        threads, copies = schedule.senders * schedule.splitters, schedule.splitters
        start, anchor = new_point(blocks, groups, n, m)
        start[:] = self.values
        scratch = Scratch(
            self.price_sum,
            np.empty_like(self.price_sum),
            np.zeros(m, np.float32),
            np.empty(m, np.float32),
            aligned_zeros(copies * blocks * n * WIDTH).reshape(copies, blocks, n, WIDTH),
            np.zeros((copies, groups, n), np.float32),
            np.zeros((copies, 16), np.int64),
        )
        sizes = StepSizes(self.network, self.program, self.arc_use, self.balance)
        run = Run(self.program, sizes.steps, point, anchor, scratch)
        at_once = max(2 * schedule.depth, _BLOCK_ARCS_PER_SLICE // (blocks * m + 1)) * threads
        for first in range(0, count, at_once):
            span = first, min(first + at_once, count), count - 1
            counters = np.zeros((threads, 16), np.int64)
            team.run(partial(iterate, run, schedule, span, counters), threads)
        start -= self.values
        dual = self.unit * float(np.einsum("ijk,ijk", point.potential, self.program.demand))
        overshot = self.network.paid + dual > ceiling * (1 + _OVERSHOOT)
        self.balance = sizes.next_balance(anchor, overshot)

    @property
    def arc_use(self) -> Floats:
        """How much of each arc is bought, about 0 to 1."""
        return self.point.tree.max(axis=0)

    @property
    def cost(self) -> float:
        """The cost of the point, which is near the linear optimum once the steps have settled."""
        network = self.network
        arcs, vertices = network.arc_costs * self.arc_use, network.vertex_costs * self.point.visited
        return float(network.paid + arcs.sum() + vertices.sum())
