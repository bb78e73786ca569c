"""The tuning constants of the undirected reductions. They never change the optimum."""

from dataclasses import dataclass


@dataclass
class ReductionParameters:
    """A gain is the share of the edges that a step removes."""

    basic_gain: float = 0.1  # a pass of the basic tests is repeated while it gains this
    extended_gain: float = 0.03  # likewise with the extended tests, where terminals are many
    round_gain: float = 0.1  # likewise for a round with dual ascents
    quick_gain: float = 0.2  # reduced costs that gain this end a round early
    many_terminals: float = 0.1  # from this share of the vertices on, dual ascent comes last
    roots: int = 3  # dual ascents in a round
    max_edges_for_roots: int = 50_000  # a larger graph gets one
    time_share: float = 0.2  # of the time left, after which no round or extended pass may end
    seconds_per_extended_edge: float = 1e-5
    nearest_terminals: int = 3  # of each vertex, for Steiner distances
    edge_reach: int = 16  # vertices that the search for a detour settles
    tree_reach: int = 48  # and that for the distances in a tree
    min_terminals_to_extend: int = 17  # with fewer, the LP is cheaper than the extended tests
    effort: int = 2  # see `Budget`
    # An edge costs the LP more with more terminals, so removing it is worth more tests.
    tests_per_terminal: int = 3
    max_terminals_counted: int = 300
    elimination_steps_per_terminal: int = 150  # for each edge, in place of the LP
    elimination_steps: int = 1000  # for each edge, in place of further passes
    orders: int = 8  # tries for a better elimination order, where that matters
    max_edges_to_eliminate: int = 30_000


REDUCTIONS = ReductionParameters()
