"""The tuning constants of `auto`. They change its speed, never its answers."""

from dataclasses import dataclass


@dataclass
class SearchParameters:
    """When to stop presolving or bounding, and how to explore the search tree."""

    shrink_to_repeat: float = 0.8  # presolve repeats while it leaves less than this share of arcs
    epoch_share: float = 0.3  # PDHG restarts after this share of all iterations so far
    standstill: float = 0.03  # three rounds that close less of the gap than this end a node
    shrink_to_go_on: float = 0.85  # a node goes on while fixing leaves less than this share of arcs
    last_digits: float = 1e-4  # the relative gap below which all weight goes to the bound
    max_table_work: float = 4e8  # operations of a subset table that replaces branching
    max_open_bytes: int = 2**29  # above this, best-first search turns into depth-first
    small_node: int = 15_000  # block-arcs for each thread, below which a thread takes a node alone


@dataclass
class RoundingParameters:
    """How much effort goes into turning LP points into solutions."""

    work_per_try: int = 5_000_000  # iterations times block-arcs that earn one more try
    min_tries: int = 3  # with fewer, their union is not worth solving
    max_tries: int = 14
    min_shared_work: int = 1_000_000  # a shorter round is rounded on one thread
    node_share: float = 0.4  # the chance that a round below the root is rounded
    scans_per_step: float = 0.06  # arcs that local search may scan for each block-arc iteration


@dataclass
class StartParameters:
    """Where PDHG starts: from dual ascent, or from a coarse copy of the graph."""

    ascent_trust: float = 0.9  # ascent leaves later trees too little, so take less than it found
    min_arcs_to_coarsen: int = 2_500
    min_hops_to_coarsen: int = 50  # arcs in a solution
    min_hops_per_commodity: float = 2.5
    coarse_epochs: int = 3
    doubt_after_coarse: float = 0.25  # how far off its potentials are, if dual ascent's are by 1
    steps_after_coarse: float = 0.6  # the share of the usual first epoch


SEARCH = SearchParameters()
ROUNDING = RoundingParameters()
START = StartParameters()
