"""`auto`: reduce, find a good solution, bound, delete what the bound rules out, close the gap."""

from dataclasses import replace

import numpy as np

from qrst.branch_and_bound.context import searching
from qrst.branch_and_bound.node import bound_root
from qrst.branch_and_bound.presolve.reduced_graph import Network
from qrst.branch_and_bound.root import first_network
from qrst.branch_and_bound.tree_search import branch_and_bound
from qrst.branch_and_bound.warm_up import warm_up
from qrst.model.normalized import Question
from qrst.model.solve_state import Attempt
from qrst.trees.tables import subset_table, table_bytes

__all__ = ["solve", "warm_up"]

_MOST_TABLE_WORK = 4e8  # about a quarter of a second
_UNDERFLOWING = 2.0**-900


def solve(question: Question, attempt: Attempt) -> None:
    with searching(attempt) as search:
        network = first_network(search)
        root = network and bound_root(network, search)
        if root and attempt.upper < _UNDERFLOWING:
            _solve_magnified(question, attempt)
        elif root and not _closed_by_table(root.network, attempt):
            branch_and_bound(root, search)
    attempt.exhausted()


def _solve_magnified(question: Question, attempt: Attempt) -> None:
    """Costs near the smallest float have too few digits to be split into prices."""
    arcs, vertices = (
        np.minimum(weights, 2 * attempt.upper) / _UNDERFLOWING
        for weights in (question.arc_weights, question.vertex_weights)
    )
    inner = attempt.nested(replace(question, arc_weights=arcs, vertex_weights=vertices))
    solve(inner.question, inner)
    assert inner.arcs is not None
    attempt.offer(inner.arcs)


def _closed_by_table(network: Network, attempt: Attempt) -> bool:
    """With one root and few terminals, the subset table beats branching."""
    question = attempt.question
    if question.sources or len({source for source, _ in question.pairs}) > 1:
        return False
    left = question.restricted(network.members)[0]
    root, terminals = left.pairs[0][0], [terminal for _, terminal in left.pairs]
    work = 3 ** len(terminals) * left.vertex_count // 2 + 20 * left.arc_count * 2 ** len(terminals)
    size = table_bytes(left.vertex_count, len(terminals))
    if work > _MOST_TABLE_WORK or size > attempt.limits.bytes_left:
        return False
    with attempt.phase("tables"):
        table = subset_table(left, terminals, attempt.limits)
    if np.isfinite(table.costs[table.everything, root]):
        attempt.offer(network.members[table.tree(root, table.everything)])
    return True
