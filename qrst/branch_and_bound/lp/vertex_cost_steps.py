"""The parts of a primal-dual step that only vertex costs need."""

import numpy as np

from qrst.branch_and_bound.lp.pdhg_step import ZERO, Mix, Run, Span, indices, mixed, step_primal
from qrst.kernels.jit import leaf


@leaf
def step_trees(run: Run, mix: Mix, arcs: Span, thread: int) -> None:
    """With vertex costs: what is bought, each group's tree, and the arcs' shares."""
    program, steps, point, anchor, scratch = run
    groups, pull = len(point.tree), scratch.bought_pull
    if len(program.arc_costs):
        for group in range(groups):
            shares = point.arc_share[group]
            for arc in indices(arcs):
                pull[arc] += shares[arc]
        step_primal(
            point.bought,
            anchor.bought,
            steps.bought,
            program.arc_costs,
            pull,
            scratch.bought_ahead,
            mix,
            arcs,
        )
    for group in range(groups):
        charged, shares, ahead = (
            program.charged[group],
            point.arc_share[group],
            scratch.tree_ahead[group],
        )
        vertex_shares, pull, degree = (
            point.vertex_share[group],
            scratch.price_sum[group],
            scratch.degree[thread, group],
        )
        for arc in indices(arcs):
            pull[arc] -= vertex_shares[charged[arc]]
        step_primal(
            point.tree[group], anchor.tree[group], steps.tree[group], shares, pull, ahead, mix, arcs
        )
        for arc in indices(arcs):
            degree[charged[arc]] += ahead[arc]
        if len(program.arc_costs):
            _step_arc_shares(run, mix, arcs, group)


@leaf
def _step_arc_shares(run: Run, mix: Mix, arcs: Span, group: int) -> None:
    _, steps, point, anchor, scratch = run
    shares, start, ahead = (
        point.arc_share[group],
        anchor.arc_share[group],
        scratch.tree_ahead[group],
    )
    step = np.float32(steps.share / 2)
    for arc in indices(arcs):
        new = max(ZERO, shares[arc] + step * (ahead[arc] - scratch.bought_ahead[arc]))
        shares[arc] = mixed(mix, new, shares[arc], start[arc])


@leaf
def step_vertex_shares(run: Run, mix: Mix, vertices: Span) -> None:
    program, steps, point, anchor, scratch = run
    groups = len(point.tree)
    step = np.float32(1 / (steps.share * groups))
    for vertex in indices(vertices):
        surplus, old = -program.vertex_costs[vertex], point.visited[vertex]
        for group in range(groups):
            surplus += point.vertex_share[group, vertex]
        new = max(ZERO, old + step * surplus)
        point.visited[vertex], ahead = (
            mixed(mix, new, old, anchor.visited[vertex]),
            new + new - old,
        )
        for group in range(groups):
            excess, old = -ahead, point.vertex_share[group, vertex]
            for thread in range(len(scratch.degree)):
                excess += scratch.degree[thread, group, vertex]
                scratch.degree[thread, group, vertex] = ZERO
            new = max(ZERO, old + steps.vertex_share[group, vertex] * excess)
            point.vertex_share[group, vertex] = mixed(
                mix, new, old, anchor.vertex_share[group, vertex]
            )
