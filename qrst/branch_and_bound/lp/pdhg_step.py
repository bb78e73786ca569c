"""What the parts of a primal-dual step share.

A step is the primal-dual hybrid gradient step, reflected and averaged with an anchor (Halpern).
"""

from typing import Any, NamedTuple

import numpy as np

from qrst.branch_and_bound.lp.flow_lp import FlowLP, Iterate
from qrst.kernels.jit import leaf
from qrst.model.arrays import Floats, Ints

ZERO = np.float32(0)
Span = tuple[int, int]  # the arcs or vertices that one thread looks after


class Steps(NamedTuple):
    """The step size of each kind of variable."""

    flow: Floats  # [m]
    multiplier: Floats  # [m]
    tree: Floats  # [groups, m]
    bought: Floats  # [m]
    potential: Floats  # [n]
    vertex_share: Floats  # [groups, n]
    share: float  # the weight behind the steps of `arc_share` and `visited`
    trunk: float


class Scratch(NamedTuple):
    """Sums passed between the parts of a step. Threads add to vertices in copies of their own."""

    multiplier_sum: Floats  # [groups, m]
    tree_ahead: Floats  # [groups, m]: the reflected `tree`
    bought_pull: Floats  # [m]
    bought_ahead: Floats  # [m]
    inflow: Floats  # [threads, blocks, n, WIDTH]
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
