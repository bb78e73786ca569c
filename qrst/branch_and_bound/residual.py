"""What the bounds leave of a question, for a solver that finishes it in another way."""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.context import searching
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import Certificate
from qrst.branch_and_bound.node import bound_root
from qrst.branch_and_bound.presolve.commodities import Tree, lay_out
from qrst.branch_and_bound.presolve.reduced_graph import plain_network
from qrst.branch_and_bound.root import first_network
from qrst.branch_and_bound.threads import Team
from qrst.branch_and_bound.warm_up import warm_up
from qrst.model.arrays import Floats, Ints
from qrst.model.normalized import Question
from qrst.model.solve_state import Attempt

__all__ = ["Kernel", "find_kernel", "warm_up"]

_PRICING_RUNS = (150, 150, 200, 300, 400, 600, 800)


class Kernel(NamedTuple):
    """Arcs that hold the best solution so far and every cheaper one, and a split of their weights.

    Column i has the prices of the question's pair i; a row adds up to at most the weight.
    """

    arcs: Ints  # [k]
    arc_prices: Floats  # [k, pairs]
    vertex_prices: Floats  # [n, pairs]


def find_kernel(question: Question, attempt: Attempt) -> Kernel:
    """Offer good solutions, raise the bound, and return what is left. Never branches."""
    with searching(attempt) as search:
        network = first_network(search)
        root = network and bound_root(network, search)
        if not root:
            attempt.exhausted()
        assert attempt.arcs is not None
        arcs = np.union1d(attempt.arcs, root.network.members) if root else attempt.arcs
        if question.sources or not root:
            lanes = 0 if question.sources else len(question.pairs)
            return Kernel(
                arcs, np.zeros((len(arcs), lanes)), np.zeros((question.vertex_count, lanes))
            )
        with attempt.phase("bound"):
            return _priced(question, arcs, search.team)


def _priced(question: Question, arcs: Ints, team: Team) -> Kernel:
    """Solve the relaxation in which each weighted vertex is an arc from an entry to an exit."""
    left, vertices = question.restricted(arcs)
    weighted = np.flatnonzero(left.vertex_weights).astype(np.int32)
    count = left.vertex_count + len(weighted)
    exits = np.arange(left.vertex_count, dtype=np.int32)
    exits[weighted] = np.arange(left.vertex_count, count)
    network = plain_network(
        np.concatenate([exits[left.tails], weighted]),
        np.concatenate([left.heads, exits[weighted]]),
        np.concatenate([left.arc_weights, left.vertex_weights[weighted]]),
        np.zeros(count),
        lay_out([Tree(source, [target], True) for source, target in left.pairs], separate=False),
        np.zeros(count, np.bool_),
    )
    relaxation = Relaxation(network, team)
    for steps in _PRICING_RUNS:
        relaxation.run(steps, team)
    raw, scale, bonus = Certificate(relaxation, network.total_cost, team, spend_all=True).split
    prices = np.concatenate(raw, axis=1)[:, : len(left.pairs)] * scale.T + bonus.T
    prices *= 1 - 2.0**-40  # so that rounding cannot lift a row above its weight
    vertex_prices = np.zeros((question.vertex_count, len(left.pairs)))
    vertex_prices[vertices[weighted]] = prices[len(arcs) :]
    return Kernel(arcs, prices[: len(arcs)], vertex_prices)
