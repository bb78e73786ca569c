"""The tuning constants of `auto`. They change its speed, never its answers."""

from dataclasses import dataclass


@dataclass
class SearchParameters:
    """When to stop presolving or bounding, and how to explore the search tree."""

    min_arcs_for_strong_reductions: int = 100  # so that small files need not compile them
    min_long_arcs: float = 0.02  # the share of arcs with a detour that is worth deleting
    min_fixed_by_ascent: float = 0.1  # the share of arcs that is worth a second dual ascent
    shrink_to_restart: float = 0.4  # a symmetric instance is presolved anew at this share of arcs
    shrink_to_repeat: float = 0.8  # presolve repeats while it leaves less than this share of arcs
    scans_to_place_trunk: int = 3_000_000  # for each tree, to choose the first solution's trunk
    epoch_share: float = 0.3  # PDHG restarts after this share of all iterations so far
    max_root_epochs: int = 100  # the root's iterations, in units of its first epoch
    useful_fixing: float = 0.03  # after fixing that deletes less than this share of the arcs,
    gap_to_fix_again: float = 0.6  # the next waits until the gap is down to this share
    first_gap_to_fix: float = 0.04  # the relative gap at which a large graph's first fixing comes
    large_graph: int = 100_000  # arcs
    steps_per_safe_bound: int = 70  # which takes as long; an epoch leaves time for it
    standstill: float = 0.03  # three rounds that close less of the gap than this end a node
    shrink_to_go_on: float = 0.85  # a node goes on while fixing leaves less than this share of arcs
    last_digits: float = 1e-4  # the relative gap below which a proof spends all weight
    max_table_work: float = 4e8  # operations of a subset table that replaces branching
    max_open_bytes: int = 2**29  # above this, best-first search turns into depth-first
    small_node: int = 15_000  # entries for each thread, below which a thread takes a node alone


@dataclass
class RoundingParameters:
    """How much effort goes into turning LP points into solutions."""

    work_per_try: int = 5_000_000  # iterations times entries that earn one more try
    work_per_try_and_arc: int = 300  # on graphs where that is more
    min_use_to_recombine: float = 0.02  # such arcs of the relaxation join the union of the tries
    recombination_share: float = 0.25  # of an epoch's work, for the search in that union
    min_tries: int = 3  # with fewer, their union is not worth solving
    max_tries: int = 6
    min_shared_work: int = 1_000_000  # a shorter round is rounded on one thread
    node_share: float = 0.4  # the chance that a round below the root is rounded
    first_scans_per_arc: int = 500  # of the first call of annealing
    max_first_scans: int = 30_000_000
    early_scans_per_arc: int = 200  # of annealing before the first epoch on a large graph,
    max_early_scans: int = 100_000_000  # up to this
    hopeless_gap: float = 0.03  # from this relative gap on, annealing gets its full share:
    scans_if_hopeless: float = 0.5  # for each entry and iteration; about half of the time
    scans_per_step: float = 0.06  # arcs that local search may scan for each entry and iteration


@dataclass
class StartParameters:
    """Where PDHG starts: from dual ascent, or from a coarse copy of the graph."""

    ascent_growth: float = 1.2  # of a ball in one turn; slower growth gives better bounds
    arcs_for_fast_ascent: int = 600_000  # the growth rises with the arcs, by 1 at this number
    region_growth: float = 2.0  # a first region is this many times the ascent's last ball
    min_steps: int = 40  # in an epoch of the root,
    steps_per_root_of_hops: float = 20.0  # or this times the square root of a solution's arcs
    local_steps: int = 150  # in the first epochs, where commodities are local
    first_work: int = 60_000_000  # entries times iterations; a longer first epoch is cut short
    min_first_steps: int = 60
    ascent_trust: float = 0.9  # ascent leaves later trees too little, so take less than it found
    min_arcs_to_coarsen: int = 2_500
    min_hops_to_coarsen: int = 50  # arcs in a solution
    min_hops_per_commodity: float = 2.5
    coarse_epochs: int = 3
    coarse_work: int = 60_000_000  # entries times iterations, at most, in each of them
    coarse_time_share: float = 0.1  # of the time left, after which no further one starts
    doubt_after_coarse: float = 0.15  # how far off its potentials are, if dual ascent's are by 1
    steps_after_coarse: float = 0.6  # the share of the usual first epoch


@dataclass
class RelaxationParameters:
    """Which commodities the flow LP has, and how large their regions are."""

    max_implied_paths: int = 64  # from sources to sinks, beside a free trunk
    max_implied_entries: int = 8_000_000  # paths times arcs; a large graph gets fewer,
    min_implied_paths: int = 16  # down to this
    max_dense_tree: int = 48  # the commodities of a larger tree are local
    region_margin: int = 30  # vertices added whenever a set is widened
    enough_flow: float = 0.95  # a cut with less capacity is violated
    cut_growth: float = 4.0  # a region takes in this many times the side of a violated cut
    lane_adaptation: float = 1.2  # how far a commodity's primal weight follows its own movement
    brake_if_overshot: float = 0.5  # of the primal weights, once the dual passes a known cost
    boost_if_lagging: float = 2.0  # of the primal weights, while the flows cost less than the dual


@dataclass
class ScheduleParameters:
    """How PDHG's steps are fitted to the cache and shared among threads."""

    busy_share: float = 0.2  # of entries with flow; above it, testing for idle ones does not pay
    min_entries_per_thread: int = 1500
    cached_entries: int = 20_000  # about 4 MB; a smaller layout needs no waves
    wave_entries: int = 16_000  # that the steps of one wave span; a shared cache holds no more
    min_depth: int = 3  # steps in a wave, even if they span more
    max_split_entries: int = 100_000  # for each thread; waves keep the pace of the slowest core
    min_slab_entries: int = 300
    slabs_per_step: int = 4  # for each thread and each step of a wave
    max_depth: int = 16  # steps in a wave


@dataclass
class BranchingParameters:
    """How the ball of vertices for a branch is chosen."""

    max_added_paths: int = 24  # on the way to a node; further branches are on single weights
    min_fraction: float = 0.12  # a set that is entered less, or missed by less, counts as decided
    min_primal_weights: tuple[float, float] = (0.3, 0.1)  # with which a child starts
    min_ball: int = 16  # vertices; with several trees, a single weight serves better than fewer
    centres: int = 12  # that are tried
    max_ball: int = 2000  # vertices
    size_exponent: float = 0.4  # how much a large ball counts against an evenly split one


BRANCHING = BranchingParameters()
RELAXATION = RelaxationParameters()
SCHEDULE = ScheduleParameters()
SEARCH = SearchParameters()
ROUNDING = RoundingParameters()
START = StartParameters()
