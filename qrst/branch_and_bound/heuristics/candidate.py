"""One solution under work. Runs the kernels in slices, and keeps the limits between them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics.forest import (
    ARC,
    MAX_ARMS,
    NODE,
    NONE,
    NOTE,
    SLOT,
    STATUS,
    UNSAVED,
    VERTEX,
    Forest,
    Records,
    Workspace,
    index_arcs,
)
from qrst.branch_and_bound.heuristics.local_search import label_within, try_moves
from qrst.branch_and_bound.heuristics.network import Network
from qrst.branch_and_bound.heuristics.shortest_path_kernels import Costs, add_leaves
from qrst.branch_and_bound.heuristics.subnetwork_kernels import mark_paths
from qrst.model.arrays import Floats, Ints, Mask

_EMPTY_NODE = np.array([(NONE, NONE, 0, UNSAVED)], NODE).view("V16")[0]  # bytes fill faster
_ITEMS_PER_SLICE = 100_000  # of an array that is being filled
_SCANS_PER_SLICE = 1_000_000
_SCANS_PER_CALL = 5_000  # what the Python around a kernel costs
_LEAST_SCANS_PER_SECOND = 2e7  # a search that might pass the time limit at this rate is given up


class Found(NamedTuple):
    """A solution in a network."""

    cost: float
    arcs: Ints
    trunk: int


class Candidate:
    """A forest in `network`. It holds a solution if the last `build` or `load` succeeded."""

    def __init__(self, network: Network, context: Context) -> None:
        self.network, self.context = network, context
        n, m, costs = network.vertex_count, network.arc_count, network.costs
        context.state.limits.reserve(n * (140 + NODE.itemsize * len(network.trees)) + 80 * m)
        self.work, self.forest = _new_workspace(network), _new_forest(network)
        self._status, arcs, vertices = self.forest.status, self.forest.arcs, self.forest.vertices
        self._trunks = network.trunks if network.shares_arcs else None
        for part in self._slices(m):
            arcs["tail"][part], arcs["head"][part] = network.tails[part], network.heads[part]
            arcs["cost"][part], arcs["twin"][part] = costs.arcs[part], NONE
        for part in self._slices(n):
            self.forest.notes["cost"][part] = vertices["price"][part] = costs.vertices[part]
            index_arcs(network.topology, arcs, vertices, self.work, part.start, part.stop)
        self.count_scans(_SCANS_PER_CALL + 3 * m)

    @property
    def scans(self) -> int:
        """The work so far. A scan is about what a search spends on one arc."""
        return int(self._status["scans"])

    def count_scans(self, scans: int) -> None:
        """Count work that is done outside this forest's kernels."""
        self._status["scans"] += scans

    @property
    def found(self) -> Found:
        costs, arcs = self.network.costs, np.flatnonzero(self.forest.arcs["use"] > 0)
        cost = costs.arcs[arcs].sum() + costs.vertices[self.forest.vertices["degree"] > 0].sum()
        return Found(float(cost), arcs, int(self._status["trunk"]))

    @property
    def key_vertices(self) -> Ints:
        """The junctions, leaves and roots."""
        vertices = self.forest.vertices
        return np.flatnonzero((vertices["degree"] > 2) | (vertices["pins"] > 0))

    def build(self, trunk: int, guide: Costs | None = None, noise: float = 0.0) -> bool:
        """Start afresh, and connect the leaves in a random order. Returns whether all have paths.

        Paths are shortest under the costs `guide`, if it is given.
        """
        self._clear(trunk)
        status, order = self._status, self._leaf_order()
        status["salt"], status["noise"] = self.context.random.integers(2**31), noise
        status["foresight"] = guide is None
        built = self._add_leaves(order, guide)
        if guide is not None:
            self._set_prices(self.network.costs)
        status["foresight"] = True
        return built

    def load(self, arcs: Ints, trunk: int) -> bool:
        """Build a solution with `arcs` and their ends free. If they hold one, it costs no more."""
        network = self.network
        guide = Costs(network.costs.arcs.copy(), network.costs.vertices.copy())
        guide.arcs[arcs] = 0
        guide.vertices[network.tails[arcs]] = guide.vertices[network.heads[arcs]] = 0
        return self.build(trunk, guide)

    def try_moves(self, moves: Records, stop: float) -> float:
        """Try `moves` until scan `stop`, and return the change of cost."""
        done = 0
        while done < len(moves) and self.scans < stop:
            with self.context.pool.in_kernel():
                pause = int(min(self._begin_slice(), stop))
                done += try_moves(self.forest, self.work, moves[done:], self._trunks, pause)
        self.count_scans(_SCANS_PER_CALL + self.network.vertex_count // 4)
        return float(moves["change"][:done].sum())

    def distances(self, vertex: int, ends: Ints) -> Floats:
        """The distances from `vertex` to `ends`."""
        stamp, labels = self._search_from(vertex, True, math.inf), self.forest.vertices[ends]
        return np.where(labels["seen"] >= stamp, labels["distance"], np.inf)

    def mark_paths(
        self, vertex: int, outward: bool, ends: Ints, marked: Mask, radius: float = math.inf
    ) -> None:
        """Mark shortest paths from `vertex` to the `ends` within `radius`, or from them to it."""
        stamp = self._search_from(vertex, outward, radius)
        mark_paths(self.forest.arcs, self.forest.vertices, stamp, ends, marked)

    def _search_from(self, vertex: int, outward: bool, radius: float) -> int:
        """Label vertices with their distances from `vertex` or to it. Returns the labels' stamp."""
        self.count_scans(_SCANS_PER_CALL)
        while True:
            with self.context.pool.in_kernel():
                self._begin_slice()
                label_within(self.forest, self.work, 2 * vertex + outward, radius)
            if self.scans <= self._status["last_scan"]:
                return int(self._status["stamp"])

    def _clear(self, trunk: int) -> None:
        forest, trees = self.forest, self.forest.trees
        self.count_scans(_SCANS_PER_CALL + (forest.nodes.size + len(forest.arcs)) // 2)
        forest.arcs["use"] = forest.vertices["degree"] = forest.vertices["pins"] = 0
        nodes = forest.nodes.view(_EMPTY_NODE.dtype).ravel()
        for part in self._slices(len(nodes)):
            nodes[part] = _EMPTY_NODE
        trees["root"][trees["moves"]] = self._status["trunk"] = trunk
        forest.nodes["children"][trees["root"], np.arange(len(trees))] = 2
        np.add.at(forest.vertices["pins"], trees["root"], 1)

    def _leaf_order(self) -> Ints:
        """Tree after tree, or else each vertex into all its trees at once."""
        leaves, random = self.network.leaves, self.context.random
        order = random.permutation(len(leaves))
        if len(self.network.trees) == 1:
            return order
        _, first, group = np.unique(
            leaves[order, random.integers(2)], return_index=True, return_inverse=True
        )
        return order[np.argsort(first[group], kind="stable")]

    def _set_prices(self, prices: Costs) -> None:
        slots, arc_prices = self.work.slots, np.fmax(prices.arcs, 0)
        for part in self._slices(len(slots)):
            slots["price"][part] = arc_prices.take(slots["arc"][part])
        self.forest.vertices["price"] = np.fmax(prices.vertices, 0)
        self.count_scans(len(slots) // 2)

    def _add_leaves(self, rows: Ints, prices: Costs | None) -> bool:
        if prices is not None:
            self._set_prices(prices)
        leaves = self.network.leaves[rows]
        while len(leaves):
            with self.context.pool.in_kernel():
                done = add_leaves(self.forest, self.work, leaves, self._begin_slice())
            if done == NONE:
                return False
            leaves = leaves[done:]
        return True

    def _slices(self, count: int) -> Iterator[slice]:
        for first in range(0, count, _ITEMS_PER_SLICE):
            if first:
                self.context.state.limits.check()
            yield slice(first, min(first + _ITEMS_PER_SLICE, count))

    def _begin_slice(self) -> int:
        """Return the scan after which the kernel should pause."""
        seconds = min(max(self.context.state.limits.seconds_left, 0.0), 1e6)
        pause = self.scans + _SCANS_PER_SLICE
        self._status["last_scan"] = pause + int(seconds * _LEAST_SCANS_PER_SECOND)
        return pause


def _new_workspace(network: Network) -> Workspace:
    n, m = network.vertex_count, network.arc_count
    return Workspace(
        slots=np.empty(2 * m, SLOT),
        keys=np.empty(n + m + 1),
        items=np.empty(n + m + 1, np.int32),
        reached=np.empty(n, np.int64),
        hubs=np.zeros(n, np.int64),
        orphans=np.empty(n * len(network.trees), np.int64),
        arm_ends=np.empty(MAX_ARMS, np.int64),
        arm_lengths=np.empty(MAX_ARMS),
    )


def _new_forest(network: Network) -> Forest:
    n, m, trees = network.vertex_count, network.arc_count, network.trees
    status = np.zeros(1, STATUS)[0]
    status["host"] = status["banned"] = NONE
    return Forest(
        arcs=np.zeros(m, ARC),
        vertices=_aligned_zeros(n, VERTEX),
        notes=np.zeros(n, NOTE),
        nodes=np.empty((n, len(trees)), NODE),
        trees=trees.copy(),
        log=np.empty(n * len(trees), np.int64),
        held=np.empty(m, np.int64),
        status=status,
    )


def _aligned_zeros(count: int, record: np.dtype[np.void]) -> Records:
    """Records that start at multiples of their size, so that none lies in two cache lines."""
    raw = np.zeros((count + 1) * record.itemsize, np.uint8)
    return raw[-raw.ctypes.data % record.itemsize :][: count * record.itemsize].view(record)
