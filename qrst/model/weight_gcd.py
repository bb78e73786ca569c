"""The greatest common divisor of weights. A cheaper solution is cheaper by at least that much."""

import math

import numpy as np

from qrst.model.arrays import Floats

GCD_TOLERANCE = 1e-13  # fractional weights are multiples of the divisor within this relative error
_MAX_MULTIPLE = 1e8  # a finer divisor is below the tolerance of `optimal` for fractional weights
_SAMPLE = 64


def weight_gcd(weights: Floats) -> float:
    """Return the divisor of whole numbers, which is exact at any size.

    For decimals, or multiples of the least weight, it holds within `GCD_TOLERANCE`. Otherwise 0.
    """
    weights = weights[weights > 0]
    if not len(weights):
        return 0.0
    if (weights == np.rint(weights)).all():
        fits = weights < 2**63
        small = int(np.gcd.reduce(weights[fits].astype(np.int64)))
        return float(math.gcd(small, *map(int, np.unique(weights[~fits]))))
    largest = float(weights.max())
    decimal = 10.0 ** math.ceil(math.log10(largest) - math.log10(_MAX_MULTIPLE))
    for unit in (decimal, float(weights.min())):
        if (
            largest <= unit * _MAX_MULTIPLE
            and _divides(unit, weights[:_SAMPLE])
            and _divides(unit, weights)
        ):
            return unit * float(np.gcd.reduce(np.rint(weights / unit).astype(np.int64)))
    return 0.0


def _divides(unit: float, weights: Floats) -> bool:
    return bool(
        (np.abs(np.rint(weights / unit) * unit - weights) <= GCD_TOLERANCE / 2 * weights).all()
    )
