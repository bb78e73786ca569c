"""Step sizes for one epoch of PDHG.

After Pock and Chambolle, each nonzero of the matrix has a weight w; a primal step is 1 / sum(w)
over its column, and a dual step 1 / sum(1 / w) over its row. Any weights converge. They converge
fastest where w is the distance that the dual variable has to go over that of the primal one.
"""

import math
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.lp.flow_lp import FlowLP, Iterate
from qrst.branch_and_bound.lp.pdhg_step import Steps
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.model.arrays import Floats

_IDLE_USE = 0.02  # of the mean use: keeps unused arcs from freezing


class PrimalWeights(NamedTuple):
    """How far potentials and multipliers move for each unit that flows move."""

    potentials: float
    multipliers: float

    @classmethod
    def at_start(cls, graph: ReducedGraph, hops: float, doubt: float = 1.0) -> "PrimalWeights":
        """For a solution of about `hops` arcs: potentials change everywhere, flows on those.

        `doubt` is how far off the potentials are, if those of dual ascent are off by 1.
        """
        spread = math.sqrt(hops * graph.arc_count) / len(graph.commodities.used)
        potentials = _tamed(0.4 * doubt * spread)
        return cls(potentials, 0.6 * math.sqrt(potentials))

    def scaled(self, ratio: float) -> "PrimalWeights":
        return PrimalWeights(_tamed(self.potentials * ratio), _tamed(self.multipliers * ratio))


class StepSizes:
    """Flow moves readily where there is flow already; elsewhere the potentials do."""

    def __init__(
        self, graph: ReducedGraph, lp: FlowLP, use: Floats, primal_weights: PrimalWeights
    ) -> None:
        n, self._primal_weights = graph.vertex_count, primal_weights
        use = np.fmin(np.fmax(use, 0), 1)
        ease = np.sqrt(use + np.float32(_IDLE_USE * use.sum() / max(1, len(use)) + 1e-12))
        self._ease = ease = ease * np.float32(len(use) / max(1e-12, ease.sum()))  # [m], mean 1
        self._inertia = np.bincount(graph.tails, ease, n) + np.bincount(graph.heads, ease, n)
        conserve, cover, buy = (
            primal_weights.potentials,
            primal_weights.multipliers,
            0.6 * primal_weights.multipliers,
        )
        sharing = cover * bool(len(lp.vertex_costs)) * (1 + bool(len(lp.arc_costs)))
        charged = np.array([np.bincount(ends, minlength=n) for ends in lp.charged])
        trunk_commodities = int(np.count_nonzero(lp.trunk_demand))
        self.steps = Steps(
            flow=ease / np.float32(2 * conserve + cover),
            multiplier=np.float32(1 / (1 / cover + 1 / buy)) / ease,
            tree=(ease / (np.maximum(graph.commodity_counts, 1) * buy + sharing * ease)).astype(
                np.float32
            ),
            bought=np.full(len(lp.arc_costs), 1 / (cover * len(charged)), np.float32),
            potential=(conserve / (self._inertia + graph.trunks + 1e-3)).astype(np.float32),
            vertex_share=(cover / (charged + 1 + graph.trunks)).astype(np.float32),
            share=cover,
            trunk=1 / (conserve * max(1, trunk_commodities) + 2 * sharing),
        )

    def next_primal_weights(self, moved: Iterate, overshot: bool) -> PrimalWeights:
        """Take how far the point `moved` in this epoch for how far it still has to go.

        If the potentials `overshot` a known cost, the flows must catch up whatever that says.
        """
        flow, multiplier, potential = (
            float((np.einsum("ijk,ijk->j", change, change) * weights).sum()) + 1e-12
            for change, weights in (
                (moved.flow, 1 / self._ease),
                (moved.multiplier, self._ease),
                (moved.potential, self._inertia / 2),
            )
        )
        wanted = PrimalWeights(
            _towards(self._primal_weights.potentials, 0.7 * math.sqrt(potential / flow)),
            _towards(self._primal_weights.multipliers, 0.8 * math.sqrt(multiplier / flow)),
        )
        slower = 0.5 * self._primal_weights.potentials / wanted.potentials
        return wanted.scaled(slower) if overshot and slower < 1 else wanted


def _towards(weight: float, wanted: float) -> float:
    """Go most of the way, since one epoch is a noisy measurement."""
    return _tamed(weight * min(max(0.03, wanted / weight), 30.0) ** 0.7)


def _tamed(weight: float) -> float:
    return min(max(1e-4, weight), 1e4)
