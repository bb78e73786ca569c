"""When one cost counts as higher than another. Each kind of claim has its own tolerance."""

import numpy as np

from qrst.sweep.storage.rows import Row

OPTIMALITY_GAP = 1e-6  # relative; what `optimal` promises where it is not exact
ROUNDING = 1e-12  # relative; between sums of the same weights in different orders
EXACT_BELOW = 2.0**53  # float64 holds every whole number up to here


def has_whole_weights(graph: Row) -> bool:
    """Whether all weights in a row of `graphs` are whole, which makes `optimal` exact."""
    weights = graph["arc_weights"], graph["vertex_weights"]
    return all(bool((np.floor(some) == some).all()) for some in weights)


def exceeds(first: float, second: float, tolerance: float, *, whole: bool) -> bool:
    """Whether `first` is above `second` by more than the relative `tolerance`.

    Where costs are `whole` and below 2^53, they have no rounding error, so no tolerance applies.
    """
    return first > second * (1 if whole and first < EXACT_BELOW else 1 + tolerance)
