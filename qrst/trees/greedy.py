"""A first solution for the solvers that use none of `auto`'s heuristics."""

from dataclasses import replace

from qrst.model.limits import Limits
from qrst.model.normalized import NormalizedInstance
from qrst.trees.tables import subset_table


def greedy_paths(normalized: NormalizedInstance, limits: Limits) -> list[int]:
    """Join each pair in turn by a cheapest path, with all that is already bought free."""
    reweighted = replace(
        normalized,
        arc_weights=normalized.arc_weights.copy(),
        vertex_weights=normalized.vertex_weights.copy(),
    )
    bought: list[int] = []
    for source, target in normalized.pairs:
        path = subset_table(reweighted, [target], limits).tree(source, 1)
        reweighted.arc_weights[path] = reweighted.vertex_weights[normalized.heads[path]] = 0
        bought += path
    return bought
