"""The limits under which all runs of a sweep can be compared.

A stored run keeps the limits that it ran under, so a sweep whose limits were changed mixes them.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from qrst.model.arrays import Floats, Mask


class CommonLimit(NamedTuple):
    value: float  # infinite if there is none
    exceeded: Mask  # [r]: the run had a higher limit, and used more than this one


def common_limit(asked: Any, limits: Floats, used: Floats, stopped: Mask) -> CommonLimit:
    """Return the lowest of the limit `asked` for by the config and those that `stopped` a run.

    A lower limit that stopped no run is passed over: its runs would end alike under a higher one.
    """
    limits = np.where(np.isnan(limits), np.inf, limits)
    if asked is None:
        asked = limits.max() if len(limits) else math.inf
    value = float(limits[stopped].min(initial=asked))
    return CommonLimit(value, (limits > value) & (used > value))
