"""In which order, and by which threads, the parts of an epoch's steps are done.

A graph numbered breadth-first falls into slabs with arcs only within and between neighbours.
Several steps can then cross it as one wave, each two slabs behind the one before, so that a slab
is fetched from memory once for all of them. Threads send waves one after the other. A graph
that fits the cache or has few slabs is one slab, and threads split each step. The cuts between
them move, since neither all arcs nor all cores are equally quick.
"""

from typing import NamedTuple

import numpy as np

from qrst.kernels.jit import leaf
from qrst.model.arrays import Ints

_STRIDES_PER_PART = 100

# What a thread that splits a step notes for the others: the span of vertices that it has added
# to, and how many threads were done with their arcs before it.
FIRST, STOP, RANK = range(3)


class Cuts(NamedTuple):
    """For each place at which the arcs can be cut, int64[m + 1]."""

    vertex: Ints  # where the vertices are then cut
    least_after: Ints  # the least end of a later arc
    stop_before: Ints  # one past the greatest end of an earlier arc


class Schedule(NamedTuple):
    arc_starts: Ints  # int64[slabs + 1], or [splitters + 1] for the parts of the only slab
    vertex_starts: Ints  # int64[slabs + 1]
    depth: int  # the steps in a wave
    senders: int  # the threads that send waves
    splitters: int  # the threads that split a step; this or `senders` is 1
    cuts: Cuts = Cuts(*np.zeros((3, 0), np.int64))


@leaf
def moved_cut(schedule: Schedule, notes: Ints, thread: int, cut: int) -> int:
    """Return where the arcs of `thread` start in the next step, if they start at `cut` now."""
    arc_count, threads = len(schedule.cuts.vertex) - 1, schedule.splitters
    if not 0 < thread < threads:
        return cut
    even, leeway = thread * arc_count // threads, arc_count // (2 * threads)
    stride = 1 + arc_count // (_STRIDES_PER_PART * threads)
    cut += stride if notes[thread, RANK] > notes[thread - 1, RANK] else -stride
    return min(max(even - leeway, cut), even + leeway)
