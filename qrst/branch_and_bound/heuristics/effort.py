"""The tuning constants of the heuristics. Work is counted in scans, of 10 to 20 ns each."""

from dataclasses import dataclass


@dataclass
class DescentParameters:
    """Local search after one run of the shortest-path heuristic."""

    min_arcs: int = 60  # of the instance, so that small files need not compile local search
    max_sweeps: int = 2
    free_scans: int = 200_000  # what it may spend on a new best solution: this,
    free_scans_per_arc: int = 40  # and this,
    max_free_scans: int = 20_000_000  # up to this, as the first bound waits for it


@dataclass
class AnnealingParameters:
    """Temperatures are in units of the solution's cost for each key vertex."""

    heat: float = 0.04  # the first temperature is this, times the moves for each key vertex
    exponent: float = 0.58  # to this power
    hottest: float = 0.4
    dense_hottest: float = 1.2
    cooling: float = 6.0  # the first temperature over the last,
    warmest_end: float = 0.02  # which is at most this, unless the graph is dense
    polishing: float = 0.3  # the share of that heat for a solution that is already good


@dataclass
class RestartParameters:
    """How the work is divided among starts, their recombination and the last polishing."""

    moves_per_key_vertex: int = 8  # the least that make a start worth while
    # In a dense graph, good solutions have little in common, and one long run does better.
    dense_moves_per_key_vertex: int = 1000
    max_starts: int = 20
    recombination_share: float = 0.15
    polishing_share: float = 0.1
    noise: float = 0.3  # of the prices in a new start


@dataclass
class SparseParameters:
    """Where paths are few and long, the search works in a union of shortest paths."""

    max_key_vertices: int = 150
    min_arcs_per_key_vertex: int = 3
    max_rounds: int = 2
    extra_ends: int = 10  # random vertices of the union that each search also leads to
    search_share: float = 0.3  # of a round, for those searches
    descent_share: float = 0.2  # and for local search in the whole network


DESCENT = DescentParameters()
ANNEALING = AnnealingParameters()
RESTARTS = RestartParameters()
SPARSE = SparseParameters()
