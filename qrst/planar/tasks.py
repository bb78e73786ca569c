"""The planar algorithm's units of work. Each runs on any worker, and takes its limits last."""

import math
from collections.abc import Sequence

import numpy as np

from qrst.model.arrays import Floats
from qrst.model.limits import Limits
from qrst.planar.catalogue import Candidate
from qrst.planar.labelling import Labelling, Prices, copy_in_slices
from qrst.planar.prices import PathPrices


def tree_bound(source: PathPrices, limits: Limits) -> float:
    """Every solution holds a tree from any root to the terminals and any other root."""
    roots = list(source.normalized.roots)
    return float(source.game.paths[roots, -1][:, roots].max())


def all_prices(source: PathPrices, parts: Sequence[Floats], limits: Limits) -> Prices:
    """Put together the MultipleFlips' prices, which come in parts by their starts."""
    flips = parts[0]
    if len(parts) > 1:
        ends = np.cumsum([len(part) for part in parts])
        flips = np.empty((ends[-1], *flips.shape[1:]))
        for part, target in zip(parts, np.split(flips, ends[:-1]), strict=True):
            copy_in_slices(part, target, limits)
    return Prices(source, source.game.paths, flips)


def bounding_prices(prices: Prices, limits: Limits) -> Prices:
    return prices.with_fewer_terminals()


def labelling_costs(prices: Prices, batch: Sequence[Candidate], limits: Limits) -> list[float]:
    return [Labelling(prices, candidate, limits).cost for candidate in batch]


def best_arcs(
    prices: Prices, batch: Sequence[Candidate], cutoff: float, limits: Limits
) -> list[int] | None:
    """Return the subgraph of the batch's cheapest labelling, if that costs at most `cutoff`."""
    arcs = None
    for candidate in batch:
        labelling = Labelling(prices, candidate, limits)
        if labelling.cost <= cutoff:
            arcs, cutoff = labelling.arcs(), math.nextafter(labelling.cost, -math.inf)
        del labelling  # its tables go before the next ones come
    return arcs
