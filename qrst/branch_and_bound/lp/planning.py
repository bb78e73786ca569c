"""Chooses the schedule of an epoch: waves of steps, or steps that threads split."""

import numpy as np

from qrst.branch_and_bound.lp.schedule import Cuts, Schedule
from qrst.branch_and_bound.parameters import SCHEDULE
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.model.arrays import Ints


def plan(graph: ReducedGraph, size: int, max_threads: int) -> Schedule:
    """`size` is the number of entries."""
    tails = graph.tails
    threads = max(1, min(max_threads, size // SCHEDULE.min_entries_per_thread))
    max_in_one_slab = (
        SCHEDULE.cached_entries if threads == 1 else SCHEDULE.max_split_entries * threads
    )
    if size > max_in_one_slab and (tails[1:] >= tails[:-1]).all():
        starts = _slab_starts(graph, size)
        slabs = len(starts) - 1
        if room := slabs // (SCHEDULE.slabs_per_step * threads):
            cached = max(SCHEDULE.min_depth, SCHEDULE.wave_entries * slabs // (2 * size))
            depth = min(room, cached, SCHEDULE.max_depth)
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


def _slab_starts(graph: ReducedGraph, size: int) -> Ints:
    n, tails, heads = graph.vertex_count, graph.tails, graph.heads
    furthest = np.zeros(n, np.int32)
    np.maximum.at(furthest, np.minimum(tails, heads), np.maximum(tails, heads))
    np.maximum.accumulate(furthest, out=furthest)
    least = 1 + SCHEDULE.min_slab_entries * n // size
    starts = [0, min(n, least)]
    while starts[-1] < n:
        starts.append(min(n, max(starts[-1] + least, int(furthest[starts[-1] - 1]) + 1)))
    return np.array(starts)
