"""The tasks that find each configuration's distance to the goal, from the stored moves.

Each task is a pure function of files that never change, so Dask can repeat it on another worker.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qrst.game_graph.folder import GraphFolder, TaskLimits
from qrst.game_graph.moves import LEAVING, WITHIN
from qrst.game_graph.parquet import read_moves
from qrst.game_graph.partitions import Partition
from qrst.kernels.heap import pop, push
from qrst.kernels.jit import kernel
from qrst.model.arrays import Floats, Ints

NOWHERE = -1


@dataclass(frozen=True)
class Distances:
    """The cheapest known plays from a block of consecutive configurations, `first` and on."""

    first: int
    costs: Floats  # float64[]
    nexts: Ints  # int64[]: the configuration after the first move, or NOWHERE
    improved: bool = True  # in the latest round

    def __sizeof__(self) -> int:  # Dask places tasks and spills by this
        return self.costs.nbytes + self.nexts.nbytes


def leave_layer(
    folder: GraphFolder, partition: Partition, goal: int, below: Sequence[Distances]
) -> Distances:
    """Find the plays that begin by shrinking D, given the finished layers that they lead to."""
    size = partition.last - partition.first
    found = Distances(partition.first, np.full(size, np.inf), np.full(size, NOWHERE))
    if partition.first <= goal < partition.last:
        found.costs[goal - partition.first] = 0
    if below:
        known = costs_by_number(below)
        for sources, targets, costs in read_moves(folder, partition, LEAVING):
            _relax_all(found, sources, targets, costs, known)
    return found


def joined(blocks: Sequence[Distances]) -> Distances:
    costs, nexts = zip(*((block.costs, block.nexts) for block in blocks), strict=True)
    return Distances(blocks[0].first, np.concatenate(costs), np.concatenate(nexts))


def settle(
    folder: GraphFolder,
    group: Sequence[Partition],
    own: Sequence[Distances],
    others: Sequence[Distances],
) -> Distances:
    """Follow the moves that keep D: into the layer's `others`, then by Dijkstra within `group`.

    `others` is empty in the first round. Later, only what they improve is searched again.
    """
    found = joined(own)
    batches = [batch for partition in group for batch in read_moves(folder, partition, WITHIN)]
    if not batches:
        return Distances(found.first, found.costs, found.nexts, not others)
    sources, targets, costs = (np.concatenate(column) for column in zip(*batches, strict=True))
    inside = (found.first <= targets) & (targets < group[-1].last)
    before = found.costs.copy() if others else np.inf
    if others:
        _relax_all(
            found, sources[~inside], targets[~inside], costs[~inside], costs_by_number(others)
        )
    seeds = np.flatnonzero(found.costs < before)
    TaskLimits(folder).check()
    if len(seeds):
        within = sources[inside], targets[inside], costs[inside]
        _dijkstra(*within, seeds, found.first, found.costs, found.nexts)
    return Distances(found.first, found.costs, found.nexts, len(seeds) > 0)


def path_from(blocks: Sequence[Distances], number: int) -> list[int]:
    """Return the configurations of a cheapest play from `number`."""
    path = []
    while number != NOWHERE:
        path.append(number)
        block = next(block for block in blocks if 0 <= number - block.first < len(block.costs))
        number = int(block.nexts[number - block.first])
    return path


def warm_up() -> None:
    numbers, costs = np.zeros(1, np.int64), np.zeros(1)
    _relax_all(Distances(0, costs, numbers), numbers.copy(), numbers.copy(), costs.copy(), costs)
    _dijkstra(numbers, numbers, costs, numbers, 0, costs, numbers)


def costs_by_number(blocks: Sequence[Distances]) -> Floats:
    """Lay `blocks` out in one array. The gaps are never read, and take no memory."""
    costs = np.empty(max(block.first + len(block.costs) for block in blocks))
    for block in blocks:
        costs[block.first : block.first + len(block.costs)] = block.costs
    return costs


def _relax_all(
    found: Distances, sources: Ints, targets: Ints, costs: Floats, known: Floats
) -> None:
    for column in (sources, targets, costs):
        column.flags.writeable = False  # as Arrow's are, or Numba would compile the kernel twice
    _relax(sources, targets, costs, known, found.first, found.costs, found.nexts)


@kernel
def _relax(
    sources: Ints,
    targets: Ints,
    costs: Floats,
    known: Floats,
    first: int,
    best: Floats,
    nexts: Ints,
) -> None:
    for move in range(len(sources)):
        source, cost = sources[move] - first, costs[move] + known[targets[move]]
        if cost < best[source]:
            best[source], nexts[source] = cost, targets[move]


@kernel
def _dijkstra(
    sources: Ints, targets: Ints, costs: Floats, seeds: Ints, first: int, best: Floats, nexts: Ints
) -> None:
    """Spread the costs of `seeds` backwards along the moves."""
    latest = np.empty(len(best), np.int32)  # linked lists of the moves into each configuration
    earlier = np.empty(len(sources), np.int32)
    for target in range(len(best)):
        latest[target] = NOWHERE
    for move in range(len(sources)):
        earlier[move], latest[targets[move] - first] = latest[targets[move] - first], move
    keys = np.empty(len(seeds) + len(sources) + 1)
    items = np.empty(len(keys), np.int32)
    size = 0
    for index in range(len(seeds)):
        size = push(keys, items, size, best[seeds[index]], seeds[index])
    while size:
        reached, target = keys[0], items[0]
        size = pop(keys, items, size)
        move = latest[target] if reached <= best[target] else NOWHERE
        while move != NOWHERE:
            source, cost = sources[move] - first, reached + costs[move]
            if cost < best[source]:
                best[source], nexts[source] = cost, first + target
                size = push(keys, items, size, cost, source)
            move = earlier[move]
