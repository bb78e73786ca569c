"""The tuning constants of the report and of drawings."""

from dataclasses import dataclass


@dataclass
class PageParameters:
    """How much the report shows. Its counts and ratios always use every run."""

    max_table_rows: int = 250_000  # in the table of runs
    max_listed: int = 30  # entries in each list of disagreements, errors or limits
    max_dispute_runs: int = 20  # shown for one disputed instance
    examples: int = 3  # instances named for one group of errors
    max_instances: int = 200  # in the table of instances by solver; the export has all
    max_charted_families: int = 12  # later families get charts only in the export
    max_pairs: int = 28  # of solvers with scatter plots: all pairs of eight
    max_metric_columns: int = 6  # in the table of runs
    max_phases: int = 9  # the style sheet has this many colours
    max_growth_points: int = 16  # more sizes than this are binned
    min_size_spread: float = 1.2  # n counts as varied once it differs by more than this factor


@dataclass
class StatisticsParameters:
    """How runs are averaged."""

    shift_seconds: float = 1.0  # of the shifted geometric mean, as in SCIP's release reports
    confidence: float = 0.95
    max_resamples: int = 2000  # of the bootstrap
    min_resamples: int = 200
    resampled_instances: int = 2_000_000  # in all resamples together, between those two bounds


@dataclass
class GalleryParameters:
    """Which solutions the report draws."""

    min_pictures: int = 4  # if there are that many instances to draw
    max_pictures: int = 6  # reached only with that many families
    clearest_arcs: int = 400  # graphs of about this size are preferred
    max_arcs: int = 300_000  # a larger graph is not drawn


@dataclass
class LayoutParameters:
    """How a graph without coordinates is laid out: pivot MDS, then stress majorisation."""

    max_vertices: int = 700  # a larger graph is drawn only around the solution
    new_neighbours: int = 3  # added for each vertex there, so that no hub fills the picture
    pivots: int = 30  # vertices whose distances give the first layout
    max_refined: int = 1500  # with more vertices, the first layout is kept
    stress_rounds: int = 80  # iterations of stress majorisation
    smoothing_rounds: int = 50  # for vertices without coordinates, among others that have them
    focus_weight: float = 12.0  # extra weight on distances within the solution, in dense graphs


PAGE = PageParameters()
STATISTICS = StatisticsParameters()
GALLERY = GalleryParameters()
LAYOUT = LayoutParameters()
