"""The tuning constants of `planar`. None of them affects the cost that it finds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PlanarParameters:
    """How work is cut into tasks, and into slices between which the limits are checked."""

    # Descriptions in one task, at most. Larger batches spend less on scheduling, but see a new
    # incumbent later.
    max_batch_size: int = 200
    # Batches for each thread, if there are enough descriptions, so that the load evens out.
    batches_per_thread: int = 32
    # Shape of a tile of the min-plus product. Its part of the right table should stay in cache.
    tile_rows: int = 16
    tile_columns: int = 256
    # Work in one slice: additions of a min-plus product, positions of the two-token game, and
    # table entries copied.
    additions_per_slice: int = 30_000_000
    positions_per_slice: int = 200_000
    entries_per_copy: int = 2**22


PARAMETERS = PlanarParameters()
