"""A solver's work in progress: its incumbent, its proven bound and its statistics."""

import math
import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from qrst.model.arrays import Ints
from qrst.model.clock import clock
from qrst.model.limits import Limits
from qrst.model.move import Move
from qrst.model.normalized import NormalizedInstance
from qrst.model.weight_gcd import GCD_TOLERANCE

FLOAT_GAP = 9.5e-7  # just inside the promised relative 1e-6
_SOUGHT_GAIN = 9e-7  # inside FLOAT_GAP, which leaves room for rounding
_SECONDS_TO_VERIFY_ARC = 1.5e-5  # verifying the answer counts towards the time limit,
_QUICKLY_VERIFIED = 2000  # which matters only above this many arcs
EXACT_BELOW = 2.0**53
ROUNDING = 1e-12  # sums of floats that differ by this share count as equal: 0.1 + 0.2 and 0.3


class Decided(Exception):
    """Unwinds a solver once the decision form has its answer."""


class SolveState:
    """Solvers report here as they go, so that a limit loses nothing.

    No solver declares a status: `optimal` follows from the bound meeting the best cost.
    """

    def __init__(
        self, normalized: NormalizedInstance, limits: Limits, budget: float | None = None
    ) -> None:
        self.normalized = normalized
        self.limits = limits
        self.budget = budget
        self.label: Callable[[int], Hashable] = int  # a vertex's name for the user
        self.arcs: Ints | None = None
        self.trunk: int | None = None
        self.moves: tuple[Move, ...] = ()
        self.upper = math.inf
        self.lower = 0.0
        self.phases: dict[str, float] = defaultdict(float)
        self.counts: Counter[str] = Counter()
        self.stage = ""  # the part of the solver that is at work, for `Solution.closed_by`
        self.on_improvement: Callable[[], None] = lambda: None  # of the cost or the bound
        self._lock = threading.Lock()

    def nested(self, normalized: NormalizedInstance) -> "SolveState":
        """Return the state of a subproblem, which shares these limits and statistics."""
        inner = SolveState(normalized, self.limits)
        inner.phases, inner.counts = self.phases, self.counts
        return inner

    def update_incumbent(
        self, arcs: ArrayLike, trunk: int | None = None, moves: Sequence[Move] = ()
    ) -> bool:
        """Keep a solution if it is the cheapest so far, or as cheap and comes with its play.

        `arcs` may repeat. Returns whether it was kept; raises `Decided` if it meets the budget.
        """
        distinct = np.unique(np.asarray(arcs, np.int64))
        cost = self.normalized.cost(distinct)
        with self._lock:
            if cost >= self.upper and not (moves and cost <= self.upper * (1 + self._rounding)):
                return False
            self.arcs, self.upper, self.trunk, self.moves = distinct, cost, trunk, tuple(moves)
            self.limits.set_aside(_SECONDS_TO_VERIFY_ARC * (len(distinct) - _QUICKLY_VERIFIED))
        self.on_improvement()
        self._stop_if_decided()
        return True

    def raise_bound(self, bound: float) -> None:
        """Record that no solution is cheaper than both `bound` and the best one offered."""
        if self.normalized.integral and bound < EXACT_BELOW:
            bound = math.ceil(bound)
            bound += -bound % max(1, self.normalized.weight_gcd)
        with self._lock:
            before, self.lower = self.lower, max(self.lower, min(bound, self.upper))
        if self.lower > before:
            self.on_improvement()
        self._stop_if_decided()

    @property
    def cutoff(self) -> float:
        """Only solutions that cost at most this are still of interest."""
        if self.budget is None:
            return self._improving()
        # A solution that improves by less than the tolerance of `optimal` may meet the budget.
        return min(self._improving() if self.exact else math.inf, self._budget_cutoff())

    def exhausted(self) -> None:
        """Record that no solution costs `cutoff` or less, or that the search ended as `proven`."""
        if self.proven:  # the bound may be short of the cutoff, and what lies between is unsearched
            return
        if self.budget is not None and (not self.exact or self.cutoff < self._improving()):
            self.raise_bound(math.nextafter(self.cutoff, math.inf))
        else:
            self.raise_bound(self.upper if self.exact else self.upper * (1 - _SOUGHT_GAIN))

    @property
    def exact(self) -> bool:
        """Whether costs up to the incumbent's are whole numbers that floats hold exactly."""
        return self.normalized.integral and self.upper < EXACT_BELOW

    @property
    def may_become_exact(self) -> bool:
        """Whether the optimum may be `exact`, even if the incumbent is not."""
        return self.normalized.integral and self.lower < EXACT_BELOW

    @property
    def optimal(self) -> bool:
        """Whether the incumbent is known to be optimal."""
        return self.arcs is not None and (
            self.lower >= self.upper if self.exact else self.lower >= self.upper * (1 - FLOAT_GAP)
        )

    @property
    def proven(self) -> bool:
        """Whether a solver may stop: the incumbent is optimal, and any budget is decided."""
        return self.optimal and (self.budget is None or self.within_budget is not None)

    @property
    def within_budget(self) -> bool | None:
        """True takes a solution within the budget, and False a lower bound above it."""
        if self.budget is None:
            return None
        if self.upper <= self._budget_cutoff():
            return True
        return False if self.lower > self._budget_cutoff() else None

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Add the time spent inside to the phase `name`. Phases do not nest."""
        started = clock.now()
        try:
            yield
        finally:
            self.phases[name] += clock.now() - started

    @property
    def _rounding(self) -> float:
        return 0.0 if self.exact else ROUNDING

    def _improving(self) -> float:
        weight_gcd = self.normalized.weight_gcd
        if self.exact:
            return self.upper - max(1, weight_gcd)
        cutoff = min(
            self.upper * (1 - _SOUGHT_GAIN), self.upper * (1 + 4 * GCD_TOLERANCE) - weight_gcd
        )
        # The cutoff must not rise when an exact incumbent comes: what was pruned is gone.
        return max(cutoff, EXACT_BELOW - 1) if self.normalized.integral else cutoff

    def _budget_cutoff(self) -> float:
        assert self.budget is not None
        if self.normalized.integral and self.budget < EXACT_BELOW:
            return math.floor(self.budget)
        return self.budget * (1 + ROUNDING)

    def _stop_if_decided(self) -> None:
        if self.within_budget is not None:
            raise Decided
