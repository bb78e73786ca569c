"""The prover's tuning constants. They trade its time against the size of the file."""

from dataclasses import dataclass


@dataclass
class ProverParameters:
    gap_to_write: float = 0.4  # a bound is written once it leaves this share of the last one's gap
    gap_if_cheap: float = 0.9  # or this share, where writing is cheap beside the relaxation:
    cheap: float = 35.0  # iterations times entries since then, for each commodity and arc
    arcs_of_overhead: int = 3000  # as much time as a commodity's steps take on any graph
    quanta_per_hop: float = 8.0  # how finely multipliers are rounded
    detour_bits: int = 11  # detours are measured to this many binary digits of the gap
    min_closed_share: float = 0.03  # a step that closes less of a commodity's arcs is not written
    min_bypassed_share: float = 0.02  # likewise, of the vertices
    max_local_closing_work: int = 3_000_000  # commodities times arcs; above, large trees go as one


PROVER = ProverParameters()
