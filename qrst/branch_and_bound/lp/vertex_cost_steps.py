"""The parts of a primal-dual step that only vertex costs need."""

import numpy as np

from qrst.branch_and_bound.lp.pdhg_step import (
    ZERO,
    Epoch,
    HalpernWeights,
    Span,
    halpern_average,
    indices,
    step_primal,
)
from qrst.kernels.jit import leaf


@leaf
def step_trees(epoch: Epoch, weights: HalpernWeights, arcs: Span, thread: int) -> None:
    """With vertex costs: what is bought, each group's tree, and the arcs' shares."""
    lp, steps, iterate, anchor, scratch = epoch
    groups, pull = len(iterate.tree), scratch.bought_pull
    if len(lp.arc_costs):
        for group in range(groups):
            shares = iterate.arc_share[group]
            for arc in indices(arcs):
                pull[arc] += shares[arc]
        step_primal(
            iterate.bought,
            anchor.bought,
            steps.bought,
            lp.arc_costs,
            pull,
            scratch.bought_ahead,
            weights,
            arcs,
        )
    for group in range(groups):
        charged, shares, ahead = (
            lp.charged[group],
            iterate.arc_share[group],
            scratch.tree_ahead[group],
        )
        vertex_shares, pull, degree = (
            iterate.vertex_share[group],
            scratch.multiplier_sum[group],
            scratch.degree[thread, group],
        )
        for arc in indices(arcs):
            pull[arc] -= vertex_shares[charged[arc]]
        step_primal(
            iterate.tree[group],
            anchor.tree[group],
            steps.tree[group],
            shares,
            pull,
            ahead,
            weights,
            arcs,
        )
        for arc in indices(arcs):
            degree[charged[arc]] += ahead[arc]
        if len(lp.arc_costs):
            _step_arc_shares(epoch, weights, arcs, group)


@leaf
def _step_arc_shares(epoch: Epoch, weights: HalpernWeights, arcs: Span, group: int) -> None:
    _, steps, iterate, anchor, scratch = epoch
    shares, start, ahead = (
        iterate.arc_share[group],
        anchor.arc_share[group],
        scratch.tree_ahead[group],
    )
    step = np.float32(steps.share / 2)
    for arc in indices(arcs):
        new = max(ZERO, shares[arc] + step * (ahead[arc] - scratch.bought_ahead[arc]))
        shares[arc] = halpern_average(weights, new, shares[arc], start[arc])


@leaf
def step_vertex_shares(epoch: Epoch, weights: HalpernWeights, vertices: Span) -> None:
    lp, steps, iterate, anchor, scratch = epoch
    groups = len(iterate.tree)
    step = np.float32(1 / (steps.share * groups))
    for vertex in indices(vertices):
        surplus, old = -lp.vertex_costs[vertex], iterate.visited[vertex]
        for group in range(groups):
            surplus += iterate.vertex_share[group, vertex]
        new = max(ZERO, old + step * surplus)
        iterate.visited[vertex], ahead = (
            halpern_average(weights, new, old, anchor.visited[vertex]),
            new + new - old,
        )
        for group in range(groups):
            excess, old = -ahead, iterate.vertex_share[group, vertex]
            for thread in range(len(scratch.degree)):
                excess += scratch.degree[thread, group, vertex]
                scratch.degree[thread, group, vertex] = ZERO
            new = max(ZERO, old + steps.vertex_share[group, vertex] * excess)
            iterate.vertex_share[group, vertex] = halpern_average(
                weights, new, old, anchor.vertex_share[group, vertex]
            )
