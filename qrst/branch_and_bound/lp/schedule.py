"""In which order, and by which threads, the parts of an epoch's steps are done.

A graph numbered breadth-first falls into slabs with arcs only within and between neighbours.
Several steps can then cross it as one wave, each two slabs behind the one before, so that a slab
is fetched from memory once for all of them. Threads send waves one after the other. A graph
that fits the cache or has few slabs is one slab, and threads split each step. The cuts between
them move, since neither all arcs nor all cores are equally quick.
"""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.kernels.jit import leaf
from qrst.model.arrays import Ints

_MIN_BLOCK_ARCS_PER_THREAD = 1500
_CACHED_BLOCK_ARCS = 30_000  # about 6 MB
_MAX_SPLIT_BLOCK_ARCS = 100_000  # for each thread; waves keep the pace of the slowest core
_MIN_SLAB_BLOCK_ARCS = 300
_SLABS_PER_STEP_AND_THREAD = 4
_MAX_DEPTH = 16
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


def plan(graph: ReducedGraph, most_threads: int) -> Schedule:
    size, tails = graph.usable.size, graph.tails
    threads = max(1, min(most_threads, size // _MIN_BLOCK_ARCS_PER_THREAD))
    most_in_one_slab = _CACHED_BLOCK_ARCS if threads == 1 else _MAX_SPLIT_BLOCK_ARCS * threads
    if size > most_in_one_slab and (tails[1:] >= tails[:-1]).all():
        starts = _slab_starts(graph)
        slabs = len(starts) - 1
        if room := slabs // (_SLABS_PER_STEP_AND_THREAD * threads):
            cached = max(1, _CACHED_BLOCK_ARCS * slabs // (2 * size))
            depth = min(room, cached, _MAX_DEPTH)
            return Schedule(np.searchsorted(tails, starts), starts, depth, threads, 1)
    return split(graph, threads)


def split(graph: ReducedGraph, threads: int) -> Schedule:
    """One slab, in a part for each thread."""
    n, m, tails, heads = graph.vertex_count, graph.arc_count, graph.tails, graph.heads
    schedule = Schedule(np.arange(threads + 1) * m // threads, np.array([0, n]), 1, 1, threads)
    if threads == 1:
        return schedule
    cuts = Cuts(*np.zeros((3, m + 1), np.int64))
    cuts.vertex[1:] = np.maximum.accumulate(tails)
    cuts.least_after[:m] = np.minimum.accumulate(np.minimum(tails, heads)[::-1])[::-1]
    cuts.stop_before[1:] = np.maximum.accumulate(np.maximum(tails, heads)) + 1
    cuts.vertex[m] = cuts.least_after[m] = n
    return schedule._replace(cuts=cuts)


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


def _slab_starts(graph: ReducedGraph) -> Ints:
    n, tails, heads = graph.vertex_count, graph.tails, graph.heads
    furthest = np.zeros(n, np.int32)
    np.maximum.at(furthest, np.minimum(tails, heads), np.maximum(tails, heads))
    np.maximum.accumulate(furthest, out=furthest)
    least = 1 + _MIN_SLAB_BLOCK_ARCS * n // graph.usable.size
    starts = [0, min(n, least)]
    while starts[-1] < n:
        starts.append(min(n, max(starts[-1] + least, int(furthest[starts[-1] - 1]) + 1)))
    return np.array(starts)
