"""The prover's tuning constants. They trade its time against the size of the file."""

from dataclasses import dataclass


@dataclass
class ProverParameters:
    # A bound is written once its gap is a share of the last written one's. The share rises with the
    # relaxation's work since then: iterations times entries, for each commodity and arc.
    gap_shares: tuple[tuple[float, float], ...] = ((35, 0.9), (3, 0.4), (0, 0.12))
    arcs_of_overhead: int = 3000  # as much time as a commodity's steps take on any graph
    quanta_per_hop: float = 8.0  # how finely multipliers are rounded
    detour_bits: int = 11  # detours are measured to this many binary digits of the gap
    min_closed_share: float = 0.03  # a step that closes less of a tree's arcs is not written
    min_bypassed_share: float = 0.02  # likewise, of the vertices
    # A split on a weight counts as closing this share of the gap: often its other side closes.
    min_gain: float = 0.1
    trunk_patience: float = 0.02  # what splits on trunks regain with each split on a weight


PROVER = ProverParameters()
