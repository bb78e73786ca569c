"""The state of a solve on a transformed instance, which reports to that of the original."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from qrst.model.arrays import Ints
from qrst.model.move import Move
from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import SolveState

_SUBTRACTION_ERROR = 2.0**-50


class ReducedState(SolveState):
    """`lift` turns a solution of cost c into one of the parent's of at most c + `fixed_cost`.

    If the parent has a solution within its cutoff, an optimal one must arise in that way. So this
    instance may have no solution at all. `upper`, `lower` and `cutoff` are the parent's less
    `fixed_cost`; `arcs` is the best solution found here, and may be dearer than `upper`, or None.
    """

    def __init__(
        self,
        parent: SolveState,
        normalized: NormalizedInstance,
        fixed_cost: float,
        lift: Callable[[Ints], Ints],
    ) -> None:
        self.parent, self.normalized, self.fixed_cost = parent, normalized, fixed_cost
        self._lift, self._best = lift, np.inf
        self.limits, self.phases, self.counts = parent.limits, parent.phases, parent.counts
        self.arcs, self.trunk, self.moves, self.label = None, None, (), int
        self.budget = None  # the parent's is part of the cutoff

    def update_incumbent(
        self, arcs: ArrayLike, trunk: int | None = None, moves: Sequence[Move] = ()
    ) -> bool:
        distinct = np.unique(np.asarray(arcs, np.int64))
        cost = self.normalized.cost(distinct)
        if cost >= self._best:
            return False
        self.arcs, self._best = distinct, cost
        return self.parent.update_incumbent(self._lift(distinct))

    def raise_bound(self, bound: float) -> None:
        self.parent.raise_bound(bound + self.fixed_cost - self._rounding_error(bound))

    def exhausted(self) -> None:
        self.parent.exhausted()

    @property
    def upper(self) -> float:  # type: ignore[override]
        return self.parent.upper - self.fixed_cost

    @property
    def lower(self) -> float:  # type: ignore[override]
        return max(0.0, self.parent.lower - self.fixed_cost)

    @property
    def stage(self) -> str:
        return self.parent.stage

    @stage.setter
    def stage(self, name: str) -> None:
        self.parent.stage = name

    @property
    def cutoff(self) -> float:
        cutoff = self.parent.cutoff - self.fixed_cost
        return cutoff + self._rounding_error(cutoff)

    @property
    def exact(self) -> bool:
        return self.parent.exact and self.normalized.integral and self.fixed_cost % 1 == 0

    @property
    def may_become_exact(self) -> bool:
        return self.parent.may_become_exact

    @property
    def optimal(self) -> bool:
        return self.parent.optimal

    @property
    def proven(self) -> bool:
        return self.parent.proven

    def _rounding_error(self, amount: float) -> float:
        if self.exact or not self.fixed_cost or not np.isfinite(amount):
            return 0.0
        return _SUBTRACTION_ERROR * (abs(amount) + abs(self.fixed_cost))
