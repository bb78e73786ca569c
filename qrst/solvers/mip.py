"""`mip`: the plain multi-commodity flow model in HiGHS, the baseline that a user would write.

A binary for each arc and each weighted vertex, and a unit of flow for each required path. A free
trunk is one more binary for each vertex, at which the trunk paths' flows end or start.
"""

import math

import numpy as np

from qrst.kernels.reach import search_tree
from qrst.model.adjacency import adjacency
from qrst.model.arrays import Floats, Ints
from qrst.model.normalized import Question
from qrst.model.solve_state import EXACT_BELOW, Attempt
from qrst.solvers.highs import Model, minimise

_BYTES_PER_FLOW = 1500  # what HiGHS needs for each flow variable, roughly
_TRUNK = -1
# Floats are scaled so that the best known cost is near this, far above HiGHS's absolute tolerances.
_SCALED_COST = 1e6
_RESCALE_BELOW = 1e-2


def solve(question: Question, attempt: Attempt) -> None:
    paths = [
        *question.pairs,
        *((s, _TRUNK) for s in question.sources),
        *((_TRUNK, t) for t in question.sinks),
    ]
    if not paths or not question.arc_count:
        attempt.offer([])
        return
    attempt.limits.reserve(_BYTES_PER_FLOW * len(paths) * question.arc_count)
    weighted = np.flatnonzero(question.vertex_weights)
    costs = np.concatenate([question.arc_weights, question.vertex_weights[weighted]])
    with attempt.phase("model"):
        model = _flow_model(question, paths, weighted, attempt)
    known = float(costs.max())
    with attempt.phase("search"):
        while not attempt.proven:
            known = _solve_scaled(model, costs, known, attempt)


def warm_up() -> None:
    nothing = np.zeros(0, np.int32)
    search_tree(adjacency(1, nothing, nothing), 0)


def _solve_scaled(model: Model, costs: Floats, known: float, attempt: Attempt) -> float:
    """Solve at the scale `known`, and return the scale of the solution found.

    HiGHS's bound means nothing for a solution far below that scale, and scaling loses the last
    digits of whole numbers; the caller then repeats.
    """
    question = attempt.question
    as_given = question.integral and known < EXACT_BELOW
    unit = 1.0 if as_given or not known else max(known / _SCALED_COST, math.ulp(0))
    least = 0.0 if as_given else max(known * _RESCALE_BELOW, EXACT_BELOW * question.integral)

    def report(values: Floats | None, bound: float) -> None:
        if values is not None:
            attempt.offer(_used_arcs(question, model, values))
        if bound * unit >= least:
            attempt.raise_bound(bound * unit * (1 - 1e-7) - 1e-5 * unit)

    minimise(model, np.minimum(costs, 2 * known) / unit, attempt.limits, report)
    if attempt.upper >= least:
        attempt.raise_bound(attempt.upper)
    return attempt.upper


def _used_arcs(question: Question, model: Model, values: Floats) -> Ints:
    """A weightless arc may be 1 for no reason, even at a vertex that is not paid for."""
    m, paid = question.arc_count, question.vertex_weights == 0
    paid[~paid] = values[m : m + np.count_nonzero(~paid)] > 0.5
    flowing = values[model.binaries :].reshape(-1, m).max(axis=0) > 1e-9
    bought = (values[:m] > 0.5) & paid[question.tails] & paid[question.heads]
    return np.flatnonzero(bought & flowing)


def _flow_model(
    question: Question, paths: list[tuple[int, int]], weighted: Ints, attempt: Attempt
) -> Model:
    n, m = question.vertex_count, question.arc_count
    arcs, trunks = np.arange(m), np.arange(n if question.sources else 0)
    vertex_column = np.full(n, -1)
    vertex_column[weighted] = m + np.arange(len(weighted))
    trunk_column = m + len(weighted) + trunks
    charged = np.flatnonzero(vertex_column[question.heads] >= 0)
    model = Model(binaries=m + len(weighted) + len(trunks))
    for source, target in paths:
        attempt.limits.check()
        flows = model.add_columns(m)
        demand = np.zeros(n)
        terms = [(question.heads, flows, 1.0), (question.tails, flows, -1.0)]
        for end, sign in ((source, -1.0), (target, 1.0)):
            if end == _TRUNK:
                terms.append((trunks, trunk_column, -sign))
            else:
                demand[end] += sign
        model.add_rows(demand, demand, terms)
        model.add_rows(np.full(m, -np.inf), np.zeros(m), [(arcs, flows, 1.0), (arcs, arcs, -1.0)])
        inflow = (vertex_column[question.heads[charged]] - m, flows[charged], 1.0)
        visited = (np.arange(len(weighted)), vertex_column[weighted], -1.0)
        model.add_rows(np.full(len(weighted), -np.inf), np.zeros(len(weighted)), [inflow, visited])
    return model
