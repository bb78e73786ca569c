"""A part of a network, with its chains joined into arcs, where moves are much cheaper."""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.heuristics.candidate import Candidate, Found
from qrst.branch_and_bound.heuristics.network import Network
from qrst.branch_and_bound.heuristics.shortest_path_kernels import Costs
from qrst.branch_and_bound.heuristics.subnetwork_kernels import CHAIN, find_chains
from qrst.kernels.topology import build_topology
from qrst.model.arrays import Ints, Mask


class Subnetwork(NamedTuple):
    network: Network
    members: Ints  # the arcs of the whole network that are in a chain
    owners: Ints  # the first arc here of each member's chain
    last_arcs: Ints  # for each such first arc, the last
    vertices: Ints  # the vertex of the whole network behind each one here, ascending

    def lift(self, found: Found) -> Found:
        trunk = int(self.vertices[found.trunk]) if found.trunk >= 0 else found.trunk
        return Found(found.cost, self.members[np.isin(self.owners, found.arcs)], trunk)

    def lower(self, found: Found) -> Found:
        first = np.unique(self.owners[np.isin(self.members, found.arcs)])
        trunk = (
            int(np.searchsorted(self.vertices, found.trunk)) if found.trunk >= 0 else found.trunk
        )
        return Found(found.cost, np.union1d(first, self.last_arcs[first]), trunk)


def subnetwork(candidate: Candidate, marked: Mask, trunk: int) -> Subnetwork:
    """The `marked` arcs of the candidate's network and their twins. `trunk` stays a vertex."""
    network, arcs = candidate.network, candidate.forest.arcs
    kept = np.flatnonzero(marked)
    twins = arcs["twin"][kept]
    kept = np.union1d(kept, twins[twins >= 0])
    edges = kept[arcs["twin"][kept] < kept]
    ends = np.concatenate([network.tails[edges], network.heads[edges]])
    inside = np.bincount(ends, minlength=network.vertex_count) == 2
    named = np.append(network.ends, [trunk] if trunk >= 0 else network.ends[:0])
    inside[named] = False
    candidate.context.state.limits.check()
    chains, chain_of = np.zeros(len(kept), CHAIN), np.full(network.arc_count, -1, np.int32)
    chain_of[kept] = np.arange(len(kept))
    labels, slots = candidate.forest.vertices, candidate.work.slots
    find_chains(arcs, labels, slots, network.costs.vertices, kept, inside, chain_of, chains)
    whole = (chains["head"] >= 0) & (chains["head"] != chains["tail"])
    members = kept[whole[chain_of[kept]]]
    owners, chains = (np.cumsum(whole) - 1)[chain_of[members]], chains[whole]
    # The two directions of a chain share its vertices, so one of those stays to carry their cost.
    split, last_arcs = np.flatnonzero(chains["inner_cost"]), np.arange(len(chains))
    last_arcs[split] = len(chains) + np.arange(len(split))
    inner, vertex_costs = chains["inner"][split], network.costs.vertices.copy()
    vertex_costs[inner] = chains["inner_cost"][split]
    tails, heads = (
        np.append(chains["tail"], inner),
        np.append(chains["head"], chains["head"][split]),
    )
    heads[split] = inner
    candidate.context.state.limits.check()
    vertices = np.unique(np.concatenate([tails, heads, named]))
    trees, leaves = network.trees.copy(), network.leaves.copy()
    trees["root"], leaves[:, 1] = (
        np.searchsorted(vertices, v) for v in (trees["root"], leaves[:, 1])
    )
    tails, heads = (np.searchsorted(vertices, ends).astype(np.int32) for ends in (tails, heads))
    smaller = Network(
        build_topology(len(vertices), tails, heads),
        Costs(np.append(chains["cost"], np.zeros(len(split))), vertex_costs[vertices]),
        trees,
        leaves,
        (network.trunks & ~inside)[vertices],
    )
    return Subnetwork(smaller, members, owners, last_arcs, vertices)
