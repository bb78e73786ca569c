"""The flow relaxation of a graph: its warm start and its restarts."""

import math
from functools import partial

import numpy as np

from qrst.branch_and_bound.lp.blocks import Blocks
from qrst.branch_and_bound.lp.flow_lp import aligned_zeros, build_flow_lp, new_iterate
from qrst.branch_and_bound.lp.iterate_kernels import mask_and_sum
from qrst.branch_and_bound.lp.layout import Regions
from qrst.branch_and_bound.lp.pdhg import take_steps
from qrst.branch_and_bound.lp.pdhg_step import Epoch, Scratch
from qrst.branch_and_bound.lp.planning import plan
from qrst.branch_and_bound.lp.regions import (
    find_additions,
    renamed_regions,
    whole_graph,
    with_additions,
    with_first_regions,
)
from qrst.branch_and_bound.lp.schedule import Schedule
from qrst.branch_and_bound.lp.step_sizes import PrimalWeights, StepSizes
from qrst.branch_and_bound.lp.warm_start import carry_over
from qrst.branch_and_bound.parameters import SCHEDULE
from qrst.branch_and_bound.presolve.reduced_graph import GONE, ReducedGraph, Renaming
from qrst.branch_and_bound.threads import ThreadPool
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Floats

_ENTRIES_PER_SLICE = 5_000_000  # a tenth of a second at most
_SAMPLED_ENTRIES = 250
_CLEAR_EXCESS = 1e-3
_MIN_UNIT = 1e-305  # its inverse is finite


def cost_unit(graph: ReducedGraph) -> float:
    """The mean cost of an arc with its head."""
    weight = graph.arc_costs.sum() + graph.vertex_costs[graph.heads].sum()
    return max(float(weight) / graph.arc_count, _MIN_UNIT) if weight else 1.0


class Relaxation:
    """An iterate that moves towards the optimum of the linear program. Costs are in `unit`s.

    In every solution within the cutoff, a simple path for a commodity that is not local runs over
    arcs that are `usable` for it in the layout.
    """

    def __init__(
        self,
        graph: ReducedGraph,
        pool: ThreadPool,
        regions: Regions | None = None,
        by_tree: bool = False,
    ) -> None:
        """Without `regions`, no commodity is local. With vertex costs, groups are `by_tree`."""
        self.graph, self.unit = graph, cost_unit(graph)
        by_tree = by_tree or bool(graph.vertex_costs.any())
        self.blocks = Blocks(graph, regions or whole_graph(graph), by_tree, pool.limits)
        self.lp = build_flow_lp(self.blocks, self.unit)
        self.values, self.iterate = new_iterate(self.blocks)
        self.multiplier_sum: Floats = np.zeros(self.iterate.tree.shape, np.float32)
        self.primal_weights = PrimalWeights(10.0, 2.0)
        self._weight_factors: Floats = np.ones(graph.commodity_count)
        self.regions = self.blocks.regions  # those of the next relaxation

    def start_from_potentials(self, primal_weights: PrimalWeights) -> None:
        """Give the iterate, whose potentials have been set, the multipliers that they need."""
        mask_and_sum(self.lp, self.iterate, True, self.multiplier_sum.ravel())
        self.primal_weights = primal_weights

    def grow_regions(self, pool: ThreadPool) -> int:
        """Give violated cuts room in the next relaxation. Returns how many regions grew."""
        if not self.regions.local.any():
            return 0
        use, trunk_use = np.nan_to_num(self.iterate.tree), np.nan_to_num(self.iterate.trunk)
        additions = find_additions(self.graph, self.regions, use, trunk_use, pool.limits)
        self.regions = with_additions(self.graph, self.regions, additions)
        return len(additions)

    def moved_to(self, graph: ReducedGraph, renaming: Renaming, pool: ThreadPool) -> "Relaxation":
        """Return the relaxation of a graph made from this one, starting from this iterate."""
        regions = renamed_regions(self.regions, graph, renaming)
        successor = renaming.new_commodity[: self.graph.commodity_count]
        added = np.bincount(successor + 1, minlength=graph.commodity_count + 1)[1:] == 0
        regions = with_first_regions(graph, regions, added, pool.limits)
        moved = Relaxation(graph, pool, regions, self.blocks.by_tree)
        ratio = min(self.unit / moved.unit, 1e6)
        pool.limits.check()
        carry_over((self.blocks, self.iterate), (moved.blocks, moved.iterate), renaming, ratio)
        pool.limits.check()
        mask_and_sum(moved.lp, moved.iterate, False, moved.multiplier_sum.ravel())
        if not len(moved.lp.arc_costs):
            moved.iterate.arc_share[:] = 0  # no step would correct them
        moved.primal_weights = self.primal_weights.scaled(ratio)
        moved._weight_factors[successor[successor != GONE]] = self._weight_factors[
            successor != GONE
        ]
        return moved

    def run(self, count: int, pool: ThreadPool, ceiling: float = math.inf, spare: int = 0) -> int:
        """Restart from the current iterate, take up to `count` steps, and return how many it took.

        It stops early to leave the time of `spare` steps. `ceiling` is a known cost.
        """
        iterate, size = self.iterate, self.blocks.entry_count
        schedule = plan(self.graph, size, pool.size)
        pool.limits.check()
        start, anchor = new_iterate(self.blocks)
        start[:] = self.values
        pool.limits.check()
        sample = iterate.flow[:: 1 + size // _SAMPLED_ENTRIES]
        skip_idle = np.count_nonzero(sample.any(axis=1)) < SCHEDULE.busy_share * len(sample)
        sizes = StepSizes(
            self.blocks,
            self.lp,
            self.arc_use,
            self.primal_weights,
            self._weight_factors,
            bool(skip_idle),
        )
        epoch = Epoch(self.lp, sizes.steps, iterate, anchor, self._scratch(schedule.splitters))
        count = _take_steps_in_slices(epoch, schedule, count, spare, pool)
        pool.limits.check()
        dual = self._dual_value()
        self.primal_weights, self._weight_factors = sizes.next_weights(
            iterate,
            anchor,
            overshot=dual > ceiling * (1 + _CLEAR_EXCESS),
            lagging=dual > self.cost * (1 + _CLEAR_EXCESS),
        )
        return count

    def _dual_value(self) -> float:
        """What the potentials would prove if they were feasible, but for a free trunk's part."""
        lp, ends = self.lp, np.flatnonzero(self.lp.demand_row)
        rises = self.iterate.potential[ends] * lp.demand[lp.demand_row[ends]]
        return self.graph.fixed_cost + self.unit * float(rises.sum())

    def _scratch(self, copies: int) -> Scratch:
        (groups, m), nodes = self.multiplier_sum.shape, self.blocks.node_count
        return Scratch(
            multiplier_sum=self.multiplier_sum,
            tree_ahead=np.empty_like(self.multiplier_sum),
            bought_pull=np.zeros(m, np.float32),
            bought_ahead=np.empty(m, np.float32),
            inflow=aligned_zeros(copies * nodes * WIDTH).reshape(copies, nodes, WIDTH),
            degree=np.zeros((copies, groups, self.graph.vertex_count), np.float32),
            notes=np.zeros((copies, 16), np.int64),
        )

    @property
    def arc_use(self) -> Floats:
        """How much of each arc is bought, about 0 to 1."""
        return self.iterate.tree.max(axis=0)

    @property
    def cost(self) -> float:
        """The cost of the iterate, which is near the linear optimum once the steps have settled."""
        graph = self.graph
        arcs, vertices = graph.arc_costs * self.arc_use, graph.vertex_costs * self.iterate.visited
        return float(graph.fixed_cost + arcs.sum() + vertices.sum())


def _take_steps_in_slices(
    epoch: Epoch, schedule: Schedule, count: int, spare: int, pool: ThreadPool
) -> int:
    limits, threads = pool.limits, schedule.senders * schedule.splitters
    at_once = max(schedule.depth, _ENTRIES_PER_SLICE // (len(epoch.iterate.flow) + 1)) * threads
    done, started = 0, limits.elapsed
    while done < count:
        span = done, min(done + at_once, count), count - 1
        counters = np.zeros((threads, 16), np.int64)
        pool.run(partial(take_steps, epoch, schedule, span, counters), threads)
        done = span[1]
        seconds_per_step = (limits.elapsed - started) / done
        if spare and limits.seconds_left < (spare + at_once) * seconds_per_step:
            count = min(count, done + 1)
    return count
