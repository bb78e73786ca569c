"""When each run improved its solution."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from qrst.model.arrays import Floats, Ints

_KEYS = ["instance", "solver", "repeat"]


class Improvements(NamedTuple):
    """Solutions that runs found, in no order. `run` is a row of the table of runs."""

    run: Ints
    seconds: Floats
    cost: Floats


def improvements(
    runs: pa.Table, progress: pa.Table, seconds: Floats, costs: Floats
) -> Improvements:
    """Return the rows of `progress`, and each run's end with its `seconds` and verified `costs`.

    Only the last solution is verified, so no earlier one counts without it, or as cheaper.
    """
    numbered = runs.select(_KEYS).append_column("run", pa.array(np.arange(runs.num_rows)))
    rows = progress.select([*_KEYS, "seconds", "cost"]).drop_null()
    rows = rows.join(numbered, _KEYS, join_type="inner", use_threads=False)
    run = np.append(rows["run"].to_numpy(), np.arange(runs.num_rows))
    when = np.fmin(np.append(rows["seconds"].to_numpy(), seconds), seconds[run])
    cost = np.maximum(np.append(rows["cost"].to_numpy(), costs), costs[run])
    known = np.isfinite(cost) & np.isfinite(when)
    return Improvements(run[known], when[known], cost[known])
