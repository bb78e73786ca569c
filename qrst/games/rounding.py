"""Margins that keep the searches' bounds valid, though they add up weights in floating point."""

from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import EXACT_BELOW, ROUNDING


def relative_error(normalized: NormalizedInstance) -> float:
    """Return more than the error of a sum with a term for each arc and vertex."""
    return ROUNDING + (normalized.vertex_count + normalized.arc_count) * 2.0**-52


def safe_bound(normalized: NormalizedInstance, computed: float) -> float:
    """Return at most the true value of a sum of weights that came out as `computed`."""
    return computed * (1 - _error_at(normalized, computed))


def safe_cutoff(normalized: NormalizedInstance, cutoff: float) -> float:
    """Return the most that a sum of weights can come out as, if its true value is `cutoff`."""
    return cutoff * (1 + _error_at(normalized, cutoff))


def _error_at(normalized: NormalizedInstance, cost: float) -> float:
    return 0.0 if normalized.integral and cost < EXACT_BELOW else relative_error(normalized)
