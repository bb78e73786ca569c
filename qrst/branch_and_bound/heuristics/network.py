"""A question as the heuristics see it: a weighted digraph and the leaves of each tree."""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.heuristics.forest import TREE, Records
from qrst.branch_and_bound.heuristics.shortest_path_kernels import Costs
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.kernels.topology import Topology
from qrst.model.arrays import Ints, Mask

_DENSE_DEGREE = 5


class Network(NamedTuple):
    topology: Topology
    costs: Costs
    trees: Records  # TREE[trees]
    leaves: Ints  # int64[paths, 2]: a tree and a vertex
    trunks: Mask  # [n]: where the trunk may be

    @property
    def tails(self) -> Ints:
        return self.topology.tails

    @property
    def heads(self) -> Ints:
        return self.topology.heads

    @property
    def vertex_count(self) -> int:
        return len(self.trunks)

    @property
    def arc_count(self) -> int:
        return len(self.tails)

    @property
    def dense(self) -> bool:
        """Whether vertices have more arcs than in roads and grids."""
        return self.arc_count > _DENSE_DEGREE * self.vertex_count

    @property
    def has_trunk(self) -> bool:
        return bool(self.trees["moves"].any())

    @property
    def shares_arcs(self) -> bool:
        """Whether the question is more than one tree with a fixed root."""
        return len(self.trees) > 1 or self.has_trunk

    @property
    def ends(self) -> Ints:
        """The fixed ends of the paths."""
        return np.union1d(self.leaves[:, 1], self.trees["root"][~self.trees["moves"]])


def network_of(graph: ReducedGraph) -> Network:
    """The leaves are the commodities that are not implied, in their order."""
    commodities = graph.commodities
    needed = ~commodities.implied
    keys = 2 * commodities.root[needed].astype(np.int64) + ~commodities.outward[needed]
    keys, tree_of = np.unique(keys, return_inverse=True)
    trees = np.empty(len(keys), TREE)
    trees["root"], trees["side"], trees["moves"] = keys >> 1, keys & 1, keys >> 1 == TRUNK
    leaves = np.empty((len(tree_of), 2), np.int64)
    leaves[:, 0], leaves[:, 1] = tree_of, commodities.leaf[needed]
    costs = Costs(graph.arc_costs, graph.vertex_costs)
    return Network(graph.topology, costs, trees, leaves, graph.trunks)
