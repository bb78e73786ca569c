"""The weights that the tests compare: positive whole numbers, with ties broken at random.

Every test is strict, so it keeps all optimal trees under these weights, and all findings of a
pass hold together. A sum is exact below 2^53, and a larger one is beyond the cutoff.
"""

import math

import numpy as np

from qrst.model.arrays import Floats, Mask

_MAX_DISCOUNT = 2**20


def tie_free_weights(
    weights: Floats, cutoff: float, vertex_count: int, favoured: Mask, random: np.random.Generator
) -> Floats:
    """Magnify whole weights, and give each edge a discount too small to change the optimum.

    So of two equal paths the one with more edges wins, and then the one with `favoured` edges.
    """
    scale = 2**53 // (int(cutoff) + 1)
    most = min(scale // vertex_count, _MAX_DISCOUNT)
    magnified = np.minimum(weights, cutoff + 1) * min(scale, _MAX_DISCOUNT * vertex_count)
    discounts = most - np.floor(most / 8 * (random.random(len(weights)) + ~favoured))
    return magnified - discounts * (most < scale)


def rounded_weights(weights: Floats, cutoff: float) -> Floats:
    """Round fractions to the last bit of twice the cutoff, so that sums of them are consistent."""
    exponent = 52 - math.frexp(cutoff)[1]
    return np.maximum(1, np.rint(np.ldexp(np.minimum(weights, 2 * cutoff), exponent)))
