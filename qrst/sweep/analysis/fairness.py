"""What makes the times of two runs incomparable: other limits, or a machine that was busy."""

import pyarrow as pa
import pyarrow.compute as pc

WALL_PER_CPU, SLACK_SECONDS = 2, 0.2


def is_starved(seconds: float | None, cpu_seconds: float | None) -> bool | None:
    """Whether a run spent most of its time off the CPU: asleep, or waiting for a core or a disk."""
    if seconds is None or cpu_seconds is None:
        return None
    return seconds > WALL_PER_CPU * cpu_seconds + SLACK_SECONDS


def common_limit(
    runs: pa.Table, configured: float | None, status: str = "time_limit", column: str = "time_limit"
) -> float | None:
    """Return what every run was given: the config's limit, or a lower one in `column` at which a
    run ended with `status`. A stored run may have had more."""
    stopped = runs.filter(pc.field("status") == status)[column]
    return min(filter(None, (configured, pc.min(stopped).as_py())), default=None)
