"""The planar algorithm's units of work. Each runs on any worker, and takes its limits last."""

import math
from collections.abc import Sequence

import numpy as np

from qrst.model.arrays import Floats
from qrst.model.limits import Limits
from qrst.planar.catalogue import Candidate
from qrst.planar.costs import PathCosts
from qrst.planar.labelling import Labelling, SupermoveCosts, copy_in_slices


def tree_bound(path_costs: PathCosts, limits: Limits) -> float:
    """Return a lower bound: a solution holds a tree from any root to T and any other root."""
    roots = list(path_costs.normalized.roots)
    return float(path_costs.game.paths[roots, -1][:, roots].max())


def assemble_costs(
    path_costs: PathCosts, parts: Sequence[Floats], limits: Limits
) -> SupermoveCosts:
    """Concatenate the MultipleFlips' costs, which were computed in batches of start positions."""
    flips = parts[0]
    if len(parts) > 1:
        ends = np.cumsum([len(part) for part in parts])
        flips = np.empty((ends[-1], *flips.shape[1:]))
        for part, target in zip(parts, np.split(flips, ends[:-1]), strict=True):
            copy_in_slices(part, target, limits)
    return SupermoveCosts(path_costs, path_costs.game.paths, flips)


def relaxed_costs(costs: SupermoveCosts, limits: Limits) -> SupermoveCosts:
    return costs.with_fewer_terminals()


def labelling_costs(
    costs: SupermoveCosts, batch: Sequence[Candidate], limits: Limits
) -> list[float]:
    return [Labelling(costs, candidate, limits).cost for candidate in batch]


def best_arcs(
    costs: SupermoveCosts, batch: Sequence[Candidate], cutoff: float, limits: Limits
) -> list[int] | None:
    """Return the subgraph of the batch's cheapest labelling, if that costs at most `cutoff`."""
    arcs = None
    for candidate in batch:
        labelling = Labelling(costs, candidate, limits)
        if labelling.cost <= cutoff:
            arcs, cutoff = labelling.arcs(), math.nextafter(labelling.cost, -math.inf)
        del labelling  # free its tables before the next are built
    return arcs
