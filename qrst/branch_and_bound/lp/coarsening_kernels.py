"""Kernels that make a coarse copy of a graph, and smooth what is carried back from it."""

from qrst.kernels.dijkstra import Queue
from qrst.kernels.heap import pop, push
from qrst.kernels.jit import kernel
from qrst.kernels.topology import Topology
from qrst.kernels.vector import load, splat, store
from qrst.model.arrays import Floats, Ints, Mask


@kernel
def grow_cells(
    topology: Topology, lengths: Floats, centres: Ints, distance: Floats, cell: Ints, queue: Queue
) -> None:
    """Dijkstra from all `centres` at once, along arcs in either direction."""
    size = 0
    for index, centre in enumerate(centres):
        distance[centre], cell[centre] = 0.0, index
        size = push(queue.keys, queue.items, size, 0.0, centre)
    while size > 0:
        here, vertex = queue.keys[0], queue.items[0]
        size = pop(queue.keys, queue.items, size)
        if here > distance[vertex]:
            continue
        for arcs in (topology.outgoing, topology.incoming):
            for slot in range(arcs.start[vertex], arcs.start[vertex + 1]):
                there, neighbour = here + lengths[arcs.arc[slot]], arcs.neighbour[slot]
                if there < distance[neighbour]:
                    distance[neighbour], cell[neighbour] = there, cell[vertex]
                    size = push(queue.keys, queue.items, size, there, neighbour)


@kernel
def smooth(topology: Topology, ties: Floats, fixed: Mask, values: Floats) -> None:
    """Set each row of `values`[n, WIDTH] to the mean of its neighbours', weighted by `ties`[m]."""
    for vertex in range(len(values)):
        weight, weighted = 0.0, splat(0)
        for arcs in (topology.outgoing, topology.incoming):
            for slot in range(arcs.start[vertex], arcs.start[vertex + 1]):
                tie = ties[arcs.arc[slot]]
                weight += tie
                weighted = weighted + splat(tie) * load(values, arcs.neighbour[slot])
        if weight > 0 and not fixed[vertex]:
            store(values, vertex, weighted * splat(1 / weight))
