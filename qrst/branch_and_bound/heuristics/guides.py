"""Costs that steer the shortest-path heuristic towards what a bound suggests."""

from collections.abc import Callable

import numpy as np

from qrst.branch_and_bound.heuristics.shortest_path_kernels import Costs
from qrst.branch_and_bound.lp.dual_ascent import DualAscent
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.model.arrays import Floats

_TIE_BREAK = 0.02
_SLACK_PENALTY = 8


def by_ascent(ascent: DualAscent) -> Costs:
    """What the ascent left of each cost."""
    graph = ascent.graph
    return Costs(
        ascent.arc_costs + _TIE_BREAK * graph.arc_costs,
        ascent.vertex_costs + _TIE_BREAK * graph.vertex_costs,
    )


def by_use(safe_bound: SafeBound) -> Costs:
    """Even a little use makes an arc cheap, as flow spreads over routes of nearly equal cost."""
    return _discounted(safe_bound, lambda use: 1 / (1 + 20 * use))


def by_unused_share(safe_bound: SafeBound) -> Costs:
    """What the relaxation has not bought of each cost."""
    return _discounted(safe_bound, lambda use: 1 + _TIE_BREAK - np.fmin(use, 1))


def _discounted(safe_bound: SafeBound, share: Callable[[Floats], Floats]) -> Costs:
    """Slack costs extra: the potentials settle before the flows do, and show where not to go."""
    relaxation, graph = safe_bound.relaxation, safe_bound.graph
    return Costs(
        graph.arc_costs * share(np.fmax(relaxation.arc_use, 0))
        + _SLACK_PENALTY * safe_bound.slack.min(axis=0),
        graph.vertex_costs * share(np.fmax(relaxation.iterate.visited, 0)),
    )
