"""Which edges of the instance the edges of a reduced graph stand for."""

import math

import numpy as np

from qrst.kernels.jit import kernel
from qrst.model.arrays import Floats, Ints, Mask


class History:
    """The instance's edges have the first ids. Each later id is a path of two earlier ones."""

    def __init__(self, edge_count: int, fixed_cost: float) -> None:
        self._edge_count = edge_count
        self._parts: Ints = np.empty((0, 2), np.int32)
        self.fixed: Ints = np.empty(0, np.int32)  # the ids of the contracted edges
        self.fixed_cost = fixed_cost

    @property
    def next_id(self) -> int:
        return self._edge_count + len(self._parts)

    def join(self, parts: Ints) -> Ints:
        """Return a new id for each row of two ids."""
        self._parts = np.concatenate([self._parts, parts])
        return np.arange(self.next_id - len(parts), self.next_id, dtype=np.int32)

    def fix(self, ids: Ints, weights: Floats) -> None:
        self.fixed = np.concatenate([self.fixed, ids])
        self.fixed_cost = math.fsum([self.fixed_cost, *weights.tolist()])

    def expand(self, ids: Ints) -> Ints:
        """Return the instance's edges behind `ids`."""
        chosen = np.zeros(self.next_id, np.bool_)
        chosen[ids] = True
        _choose_parts(self._parts, chosen)
        return np.flatnonzero(chosen[: self._edge_count])

    def covered_by(self, edges: Ints) -> Mask:
        """For each id, whether it stands for none but the instance's `edges`."""
        chosen = np.zeros(self.next_id, np.bool_)
        chosen[edges] = True
        _choose_wholes(self._parts, chosen)
        return chosen


@kernel
def _choose_parts(parts: Ints, chosen: Mask) -> None:
    first = len(chosen) - len(parts)
    for row in range(len(parts) - 1, -1, -1):
        if chosen[first + row]:
            chosen[parts[row, 0]] = chosen[parts[row, 1]] = True


@kernel
def _choose_wholes(parts: Ints, chosen: Mask) -> None:
    first = len(chosen) - len(parts)
    for row in range(len(parts)):
        chosen[first + row] = chosen[parts[row, 0]] and chosen[parts[row, 1]]
