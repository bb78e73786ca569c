"""The tuning constants of the two best-first searches. None of them changes an optimum."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GameParameters:
    """Kernels and array copies work in slices, between which limits and Ctrl-C are noticed."""

    accelerated_steps_per_slice: int = 50_000
    cautious_moves_per_slice: int = 200_000
    states_per_copy: int = 2**17  # when the store of states grows
    table_entries_per_slice: int = 2**20
    # Among states with equal bounds, the one with the costlier play so far is expanded first.
    depth_bonus: float = 2.0**-40
    # The table of ST for all pairs of vertices is built once flips have taken as long as it will.
    max_leap_table_bytes: int = 2**30
    table_joins_per_flip_step: int = 200  # the table's work that takes as long as one step
    table_arcs_per_flip_step: int = 5
    play_grace_seconds: float = 0.2  # by which writing out the play may overrun a time limit


PARAMETERS = GameParameters()
