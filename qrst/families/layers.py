"""Coordinates for layered graphs."""

from collections.abc import Sequence

import numpy as np

from qrst.model.arrays import Floats


def columns(sizes: Sequence[int]) -> Floats:
    """Return points [sum(sizes), 2]: layer i at x = i, spread evenly over the same height."""
    column = np.repeat(np.arange(len(sizes)), sizes)
    index = np.arange(len(column)) - (np.cumsum(sizes) - sizes)[column]
    height = 0.7 * len(sizes)
    return np.column_stack([column, (index + 0.5) / np.array(sizes)[column] * height])
