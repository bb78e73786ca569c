"""Step sizes for one epoch of PDHG.

After Pock and Chambolle, each nonzero of the matrix has a weight w; a primal step is 1 / sum(w)
over its column, and a dual step 1 / sum(1 / w) over its row. Any weights converge. They converge
fastest where w is the distance that the dual variable has to go over that of the primal one.
"""

import math
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.lp.blocks import Blocks
from qrst.branch_and_bound.lp.iterate_kernels import add_movement
from qrst.branch_and_bound.lp.pdhg_step import FlowLP, Iterate, Steps
from qrst.branch_and_bound.parameters import RELAXATION
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.model.arrays import Floats

_IDLE_USE = 0.02  # of the mean use: keeps unused arcs from freezing
_TINY = 1e-12


class PrimalWeights(NamedTuple):
    """How far potentials and multipliers move for each unit that flows move."""

    potentials: float
    multipliers: float

    @classmethod
    def at_start(cls, graph: ReducedGraph, hops: float, doubt: float = 1.0) -> "PrimalWeights":
        """For a solution of about `hops` arcs: potentials change everywhere, flows on those.

        `doubt` is how far off the potentials are, if those of dual ascent are off by 1.
        """
        spread = math.sqrt(hops * graph.arc_count) / graph.commodity_count
        potentials = _tamed(0.4 * doubt * spread)
        return cls(potentials, 0.6 * math.sqrt(potentials))

    def scaled(self, ratio: float) -> "PrimalWeights":
        return PrimalWeights(_tamed(self.potentials * ratio), _tamed(self.multipliers * ratio))


class StepSizes:
    """Flow moves readily where there is flow already; elsewhere the potentials do.

    `factors`[K] multiply the potentials' weight for each commodity.
    """

    def __init__(
        self,
        blocks: Blocks,
        lp: FlowLP,
        use: Floats,
        weights: PrimalWeights,
        factors: Floats,
        skip_idle: bool,
    ) -> None:
        graph, n = blocks.graph, blocks.graph.vertex_count
        self._blocks, self._weights, self._factors = blocks, weights, factors
        use = np.fmin(np.fmax(use, 0), 1)
        ease = np.sqrt(use + np.float32(_IDLE_USE * use.sum() / max(1, len(use)) + _TINY))
        self._ease = ease = ease * np.float32(len(use) / max(_TINY, ease.sum()))  # [m], mean 1
        inertia = np.bincount(graph.tails, ease, n) + np.bincount(graph.heads, ease, n)
        self._inertia = inertia.astype(np.float32)
        conserve = (weights.potentials * factors[blocks.commodity]).astype(np.float32)
        cover, buy = weights.multipliers, 0.6 * weights.multipliers
        sharing = cover * blocks.by_tree * (1 + bool(len(lp.arc_costs)))
        charged = np.array(
            [np.bincount(ends, minlength=n) for ends in lp.charged[:, : len(use) * blocks.by_tree]]
        )
        self.steps = Steps(
            flow=ease,
            flow_by_lane=1 / (2 * conserve + np.float32(cover)),
            multiplier=np.float32(1 / (1 / cover + 1 / buy)) / ease,
            tree=(ease / (np.maximum(blocks.sharers, 1) * buy + sharing * ease)).astype(np.float32),
            bought=np.full(len(lp.arc_costs), 1 / (cover * len(charged)), np.float32),
            potential=1 / (self._inertia + graph.trunks + np.float32(1e-3)),
            potential_by_lane=conserve,
            vertex_share=(cover / (charged + 1 + graph.trunks)).astype(np.float32),
            share=cover,
            trunk=1 / (float(conserve[lp.trunk_demand != 0].sum()) + 2 * sharing + _TINY),
            skip_idle=skip_idle,
        )

    def next_weights(
        self, now: Iterate, before: Iterate, *, overshot: bool, lagging: bool
    ) -> tuple[PrimalWeights, Floats]:
        """Take how far the iterate moved in this epoch for how far it still has to go.

        If the potentials `overshot` a known cost, the flows must catch up whatever that says. If
        the flows are `lagging`, too cheap to be feasible, the potentials have far to go.
        """
        blocks, layout, weights = self._blocks, self._blocks.layout, self._weights
        sums = np.zeros((3, *blocks.commodity.shape), np.float32)
        by_arc, by_vertex = (
            (layout.entry_start, layout.entry_block),
            (layout.node_start, layout.node_block),
        )
        add_movement(now.flow, before.flow, *by_arc, 1 / self._ease, sums[0])
        add_movement(now.multiplier, before.multiplier, *by_arc, self._ease, sums[1])
        add_movement(now.potential, before.potential, *by_vertex, self._inertia / 2, sums[2])
        flow, multiplier, potential = np.nan_to_num(
            sums.reshape(3, -1)[:, blocks.slot_of]
        ) + np.float64(_TINY)
        ratio = potential.sum() / flow.sum()
        wanted = PrimalWeights(
            _towards(weights.potentials, 0.7 * math.sqrt(ratio)),
            _towards(weights.multipliers, 0.8 * math.sqrt(multiplier.sum() / flow.sum())),
        )
        # A commodity that hardly moved says little about itself.
        own = (potential + 0.01 * potential.mean()) / (flow + 0.01 * flow.mean()) / ratio
        factors = np.sqrt(self._factors * own ** (RELAXATION.lane_adaptation / 2))
        slower = RELAXATION.brake_if_overshot * weights.potentials / wanted.potentials
        if overshot:
            return wanted.scaled(min(slower, 1)), factors
        return wanted.scaled(RELAXATION.boost_if_lagging if lagging else 1), factors


def _towards(weight: float, wanted: float) -> float:
    """Go most of the way, since one epoch is a noisy measurement."""
    return _tamed(weight * min(max(0.03, wanted / weight), 30.0) ** 0.7)


def _tamed(weight: float) -> float:
    return min(max(1e-4, weight), 1e4)
