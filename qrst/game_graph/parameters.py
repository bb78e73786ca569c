"""The tuning constants of the game graph. None of them changes an optimum."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GameGraphParameters:
    """The sizes of Dask tasks, and the measured figures behind the estimate of memory."""

    max_moves_per_task: int = 4_000_000  # listed by one task, or held by one to search a layer
    min_moves_per_task: int = 250_000  # fewer would take longer to schedule than to list
    table_entries_per_task: int = 20_000  # likewise for the ST tables
    max_table_tasks: int = 256
    rows_per_batch: int = 2**18  # read from or written to Parquet at a time
    queries_at_once: int = 4  # for `trunk`; each holds a distance for every configuration
    worker_base_bytes: int = 350 * 2**20  # the libraries, and one batch of moves
    bytes_per_held_move: int = 100


PARAMETERS = GameGraphParameters()
