"""`mip`: the plain multi-commodity flow model in HiGHS, the baseline that a user would write.

A binary for each arc and each weighted vertex, and a unit of flow for each required path. A free
trunk is one more binary for each vertex, at which the trunk paths' flows end or start.
"""

import math

import numpy as np

from qrst.kernels.reach import search_tree
from qrst.model.adjacency import adjacency
from qrst.model.arrays import Floats, Ints
from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import EXACT_BELOW, SolveState
from qrst.model.transformation import entry_arcs
from qrst.solvers.highs import Model, minimise

_BYTES_PER_FLOW = 1500  # what HiGHS needs for each flow variable, roughly
_TRUNK = -1
# Floats are scaled so that the best known cost is near this, far above HiGHS's absolute tolerances.
_SCALED_COST = 1e9
_RESCALE_BELOW = 1e-2


def solve(normalized: NormalizedInstance, state: SolveState) -> None:
    paths = [
        *normalized.pairs,
        *((s, _TRUNK) for s in normalized.sources),
        *((_TRUNK, t) for t in normalized.sinks),
    ]
    if not paths or not normalized.arc_count:
        state.update_incumbent([])
        return
    state.limits.reserve(_BYTES_PER_FLOW * len(paths) * normalized.arc_count)
    weighted = np.flatnonzero(normalized.vertex_weights)
    costs = np.concatenate([normalized.arc_weights, normalized.vertex_weights[weighted]])
    with state.phase("model"):
        model = _flow_model(normalized, paths, weighted, state)
    known = float(costs.max())
    with state.phase("search"):
        while not state.proven:
            known = _solve_scaled(model, costs, known, state)


def warm_up() -> None:
    nothing = np.zeros(0, np.int32)
    search_tree(adjacency(1, nothing, nothing), 0)


def _solve_scaled(model: Model, costs: Floats, known: float, state: SolveState) -> float:
    """Solve at the scale `known`, and return the scale of the solution found.

    HiGHS's bound means nothing for a solution far below that scale, and scaling loses the last
    digits of whole numbers; the caller then repeats.
    """
    normalized = state.normalized
    as_given = normalized.integral and known < EXACT_BELOW
    unit = 1.0 if as_given or not known else max(known / _SCALED_COST, math.ulp(0))
    least = 0.0 if as_given else max(known * _RESCALE_BELOW, EXACT_BELOW * normalized.integral)

    def report(values: Floats | None, bound: float) -> None:
        if values is not None:
            state.update_incumbent(_used_arcs(normalized, model, values))
        if bound * unit >= least:
            state.raise_bound(bound * unit * (1 - 1e-7) - 1e-5 * unit)

    minimise(model, np.minimum(costs, 2 * known) / unit, state.limits, report)
    if state.upper >= least:
        state.raise_bound(state.upper)
    return state.upper


def _used_arcs(normalized: NormalizedInstance, model: Model, values: Floats) -> Ints:
    """A weightless arc may be 1 for no reason, even at a vertex that is not paid for."""
    m, paid = normalized.arc_count, normalized.vertex_weights == 0
    paid[~paid] = values[m : m + np.count_nonzero(~paid)] > 0.5
    flowing = values[model.binaries :].reshape(-1, m).max(axis=0) > 1e-9
    bought = (values[:m] > 0.5) & paid[normalized.tails] & paid[normalized.heads]
    return np.flatnonzero(bought & flowing)


def _flow_model(
    normalized: NormalizedInstance, paths: list[tuple[int, int]], weighted: Ints, state: SolveState
) -> Model:
    n, m = normalized.vertex_count, normalized.arc_count
    arcs, trunks = np.arange(m), np.arange(n if normalized.sources else 0)
    vertex_column = np.full(n, -1)
    vertex_column[weighted] = m + np.arange(len(weighted))
    trunk_column = m + len(weighted) + trunks
    charged = np.flatnonzero(vertex_column[normalized.heads] >= 0)
    model = Model(binaries=m + len(weighted) + len(trunks))
    if len(entries := entry_arcs(normalized)):
        model.add_rows(np.zeros(1), np.ones(1), [(np.zeros_like(entries), entries, 1.0)])
    for source, target in paths:
        state.limits.check()
        flows = model.add_columns(m)
        demand = np.zeros(n)
        terms = [(normalized.heads, flows, 1.0), (normalized.tails, flows, -1.0)]
        for end, sign in ((source, -1.0), (target, 1.0)):
            if end == _TRUNK:
                terms.append((trunks, trunk_column, -sign))
            else:
                demand[end] += sign
        model.add_rows(demand, demand, terms)
        model.add_rows(np.full(m, -np.inf), np.zeros(m), [(arcs, flows, 1.0), (arcs, arcs, -1.0)])
        inflow = (vertex_column[normalized.heads[charged]] - m, flows[charged], 1.0)
        visited = (np.arange(len(weighted)), vertex_column[weighted], -1.0)
        model.add_rows(np.full(len(weighted), -np.inf), np.zeros(len(weighted)), [inflow, visited])
    return model
