"""The common divisor of weights. A cheaper solution is cheaper by at least that much."""

import math

import numpy as np

from qrst.model.arrays import Floats

GCD_TOLERANCE = 1e-13  # each weight is a multiple of the grain within this relative error
_MAX_GRAINS = 1e8  # a finer grain is below the tolerance of `optimal` for floats
_SAMPLE = 64


def weight_gcd(weights: Floats) -> float:
    """Return the divisor of whole numbers, of decimals, or of multiples of the least; else 0."""
    weights = weights[weights > 0]
    if not len(weights):
        return 0.0
    largest = float(weights.max())
    if largest <= 2**53 and (weights == np.rint(weights)).all():
        return float(np.gcd.reduce(weights.astype(np.int64)))
    decimal = 10.0 ** math.ceil(math.log10(largest) - math.log10(_MAX_GRAINS))
    for unit in (decimal, float(weights.min())):
        if (
            largest <= unit * _MAX_GRAINS
            and _divides(unit, weights[:_SAMPLE])
            and _divides(unit, weights)
        ):
            return unit * float(np.gcd.reduce(np.rint(weights / unit).astype(np.int64)))
    return 0.0


def _divides(unit: float, weights: Floats) -> bool:
    return bool(
        (np.abs(np.rint(weights / unit) * unit - weights) <= GCD_TOLERANCE / 2 * weights).all()
    )
