"""What the parts of a primal-dual step share.

A step is the primal-dual hybrid gradient step, reflected and averaged with an anchor (Halpern).
"""

from typing import Any, NamedTuple

import numpy as np

from qrst.branch_and_bound.lp.layout import Layout
from qrst.kernels.jit import leaf
from qrst.model.arrays import Floats, Ints, Mask

ZERO = np.float32(0)
Span = tuple[int, int]  # the arcs or vertices that one thread looks after


class Iterate(NamedTuple):
    """A value for each primal and dual variable of `flow_lp`."""

    flow: Floats  # [entries, WIDTH]
    multiplier: Floats  # [entries, WIDTH]
    potential: Floats  # [nodes, WIDTH]
    tree: Floats  # [groups, m]
    arc_share: Floats  # [groups, m]
    bought: Floats  # [m]
    vertex_share: Floats  # [groups, n]
    visited: Floats  # [n]
    trunk: Floats  # [n]


class FlowLP(NamedTuple):
    """The data of the linear program."""

    layout: Layout
    arc_costs: Floats  # [m], or [0] if only vertices have costs
    vertex_costs: Floats  # [n], or [0] if all are 0
    charged: Ints  # uint32[groups, m]: the end of each arc that is further from the tree's root
    demand: Floats  # [rows, WIDTH]: inflow minus outflow; row 0 is zero
    demand_row: Ints  # uint32[nodes]
    trunks: Mask  # [n], or [0] if there is no free trunk
    trunk_demand: Floats  # [blocks, WIDTH]: what a trunk adds to the demand
    through_trunk: Floats  # [groups]: 1 for a tree rooted at the trunk


class Steps(NamedTuple):
    """The step size of each kind of variable. Those with two factors take their product."""

    flow: Floats  # [m]
    flow_by_lane: Floats  # [blocks, WIDTH]
    multiplier: Floats  # [m]
    tree: Floats  # [groups, m]
    bought: Floats  # [m]
    potential: Floats  # [n]
    potential_by_lane: Floats  # [blocks, WIDTH]
    vertex_share: Floats  # [groups, n]
    share: float  # the weight behind the steps of `arc_share` and `visited`
    trunk: float
    skip_idle: bool  # test whether an entry has anything to change, which pays if few have


class Scratch(NamedTuple):
    """Sums passed between the parts of a step. Threads add to vertices in copies of their own."""

    multiplier_sum: Floats  # [groups, m]
    tree_ahead: Floats  # [groups, m]: the reflected `tree`
    bought_pull: Floats  # [m]
    bought_ahead: Floats  # [m]
    inflow: Floats  # [threads, nodes, WIDTH]
    degree: Floats  # [threads, groups, n]
    notes: Ints  # int64[threads, 16]: see `schedule.FIRST`


class Epoch(NamedTuple):
    """Everything about the steps of one epoch, between two restarts."""

    lp: FlowLP
    steps: Steps
    iterate: Iterate
    anchor: Iterate  # where the epoch began
    scratch: Scratch


class HalpernWeights(NamedTuple):
    """The weights of the stepped, the current and the anchor value in the next value."""

    stepped: Any
    current: Any
    anchor: Any


@leaf
def halpern_average(weights: HalpernWeights, stepped: Any, current: Any, anchor: Any) -> Any:
    return weights.stepped * stepped + weights.current * current + weights.anchor * anchor


@leaf
def indices(bounds: Span) -> range:
    """Unsigned indices spare each access a test for a negative one."""
    return range(np.uint64(bounds[0]), np.uint64(bounds[1]))


@leaf
def step_primal(
    values: Floats,
    start: Floats,
    step: Floats,
    costs: Floats,
    pull: Floats,
    ahead: Floats,
    weights: HalpernWeights,
    span: Span,
) -> None:
    """Move `values` by `pull` less `costs`, reflect them into `ahead`, and clear `pull`."""
    for index in indices(span):
        old = values[index]
        new = max(ZERO, old + step[index] * (pull[index] - costs[index]))
        values[index] = halpern_average(weights, new, old, start[index])
        ahead[index], pull[index] = new + new - old, ZERO
