"""A solve that is split into cases, each an instance of its own."""

import math
from collections.abc import Callable, Iterator

from qrst.model.arrays import Ints
from qrst.model.normalized import NormalizedInstance
from qrst.model.reduced_state import ReducedState
from qrst.model.solve_state import SolveState

Solve = Callable[[NormalizedInstance, SolveState], None]


class CaseSplit:
    """If there is a solution within the cutoff, one of the cases must hold an optimal one."""

    def __init__(self, state: SolveState, count: int) -> None:
        self.state = state
        self._bounds = [0.0] * count
        self._open = set(range(count))

    def open_cases(self) -> Iterator[int]:
        """Yield them once each, the lowest bound first, until the incumbent is proven."""
        for case in sorted(self._open, key=lambda case: (self._bounds[case], case)):
            self.state.limits.check()
            if self._bounds[case] > self.state.cutoff:
                self.close(case)
            elif not self.state.proven:
                yield case

    def solve(
        self,
        case: int,
        solve: Solve,
        normalized: NormalizedInstance,
        fixed_cost: float,
        lift: Callable[[Ints], Ints],
    ) -> None:
        """Run `solve` on one case. The last three arguments are those of `ReducedState`."""
        inner = _CaseState(self.state, normalized, fixed_cost, lift)
        inner.split, inner.case = self, case
        if not normalized.pairs:
            inner.update_incumbent([])
        if not normalized.pairs or inner.cutoff < 0:
            self.close(case)
        else:
            inner.raise_bound(0.0)
            solve(normalized, inner)

    def raise_bound(self, case: int, bound: float) -> None:
        self._bounds[case] = max(self._bounds[case], bound)
        self.state.raise_bound(min(self._bounds))

    def close(self, case: int) -> None:
        """Record that the case has no solution within the cutoff, unless the state is proven."""
        self._open.discard(case)
        if self._open and not self.state.proven:
            self.raise_bound(case, math.nextafter(self.state.cutoff, math.inf))
        else:
            self.state.exhausted()


class _CaseState(ReducedState):
    split: CaseSplit
    case: int

    def raise_bound(self, bound: float) -> None:
        self.split.raise_bound(self.case, bound + self.fixed_cost - self._rounding_error(bound))

    def exhausted(self) -> None:
        self.split.close(self.case)
