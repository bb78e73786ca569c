"""A branch of the proof as a graph for `auto`'s bounds, and their answers as whole numbers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qrst.branch_and_bound.lp.dual_ascent import DualAscent
from qrst.branch_and_bound.lp.iterate_kernels import mask_and_sum
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.presolve.commodities import Commodities
from qrst.branch_and_bound.presolve.reduced_graph import GONE, Renaming, plain_graph
from qrst.branch_and_bound.prover.claim import Claim
from qrst.branch_and_bound.prover.steps import Paths, Renumbering
from qrst.branch_and_bound.threads import ThreadPool
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Floats, Ints
from qrst.model.limits import Limits
from qrst.proofs.rules import Branch


class View:
    """`graph` has costs in grains. Its `vertices` and `arcs` are the branch's, in another order."""

    def __init__(self, branch: Branch, claim: Claim, vertices: Ints) -> None:
        self.branch, self.claim, self.vertices = branch, claim, vertices
        place = self.place = _inverse(vertices)
        self.arcs = np.argsort(place[branch.tails], kind="stable")
        arc_weights, vertex_weights = branch.arc_weights, branch.vertex_weights
        self._prepaid = np.zeros(branch.vertex_count, np.int64)
        # As in `auto`, a single tree has vertex weights on its arcs, and prepays each leaf's.
        self._folded = len(branch.roots) == 1 and not branch.has_trunk
        if self._folded:
            near = branch.sides(0)[0]
            arc_weights = arc_weights + vertex_weights[near]
            self._prepaid[branch.leaves] = claim.grains << claim.bits
            np.minimum.at(self._prepaid, near, arc_weights)
            arc_weights, vertex_weights = arc_weights - self._prepaid[near], 0 * vertex_weights
        roots, tree = np.append(place, np.int32(GONE))[branch.roots], branch.tree_of
        outward = np.array(branch.outward)[tree]
        implied = np.zeros(len(tree), np.bool_)
        graph = plain_graph(
            place[branch.tails[self.arcs]],
            place[branch.heads[self.arcs]],
            np.minimum(arc_weights[self.arcs] >> claim.bits, claim.grains).astype(np.float64),
            (vertex_weights[vertices] >> claim.bits).astype(np.float64),
            Commodities(place[branch.leaves], roots[tree], outward, implied, tree.astype(np.int32)),
            branch.trunks[vertices],
        )
        paid = branch.paid + self._prepaid.sum(dtype=np.float64)
        self.graph = replace(graph, fixed_cost=float(paid) / 2**claim.bits)

    def follow(
        self, branch: Branch, change: Renumbering, relaxation: Relaxation, pool: ThreadPool
    ) -> tuple["View", Relaxation]:
        """Return the view of a branch that came from this one, and `relaxation` carried over."""
        old_vertex = np.sort(self.place[change.old_vertex])
        order = np.argsort(self.place[change.old_vertex])
        view = View(branch, self.claim, order)
        new_vertex = np.full(len(self.vertices), GONE, np.int32)
        new_vertex[old_vertex] = np.arange(len(order))
        new_arc = np.append(_inverse(view.arcs), np.int32(GONE))[change.new_arc[self.arcs]]
        commodities = np.arange(len(branch.leaves), dtype=np.int32)
        renaming = Renaming(new_arc, new_vertex, old_vertex, commodities)
        moved = relaxation.moved_to(view.graph, renaming, pool)
        view.close_arcs_in(moved)
        return view, moved

    def close_arcs_in(self, relaxation: Relaxation) -> None:
        """Let each commodity that is not local use just the arcs that are open to its tree."""
        blocks, usable = relaxation.blocks, relaxation.blocks.layout.usable
        is_open = self.branch.open.take(self.arcs, axis=1).view(np.uint8)
        for commodity in np.flatnonzero(~blocks.regions.local).tolist():
            places, lane = blocks.places(commodity), int(blocks.slot_of[commodity]) % WIDTH
            entries, arcs = blocks.lists.entries[places], blocks.lists.arcs[places]
            bit = is_open[self.branch.tree_of[commodity]].take(arcs)
            usable[entries] = usable.take(entries) & (255 - (1 << lane)) | bit << lane
        mask_and_sum(relaxation.lp, relaxation.iterate, False, relaxation.multiplier_sum.ravel())

    def arrays_from_ascent(self, ascent: DualAscent, limits: Limits) -> Iterator[Ints]:
        """The depths of the ascent are potentials already, and whole."""
        branch, (holders, vertices, depths) = self.branch, ascent.depths()
        if depths.max(initial=0) > self.claim.grains:  # one commodity is enough
            depths = np.minimum(depths, self.claim.grains) * (holders == holders[depths.argmax()])
        starts = np.searchsorted(holders, np.arange(len(branch.leaves) + 1))
        vertices, units = self.vertices[vertices], depths.astype(np.int64) << self.claim.bits

        def potential(commodity: int) -> Ints:
            own, values = slice(*starts[commodity : commodity + 2]), np.zeros_like(self._prepaid)
            values[vertices[own]] = units[own]
            return self._with_prepaid(commodity, values)

        shares = dict.fromkeys(range(len(branch.roots)), branch.vertex_weights)
        if branch.vertex_weights.any() and not self._folded:
            arcs_left = branch.arc_weights.copy()
            for members in self.graph.commodities.trees:  # in the order of the ascent
                tree = branch.tree_of[members[0]]
                near, far = branch.sides(tree)
                charges = np.zeros_like(arcs_left)
                for values in map(potential, members):
                    limits.check()
                    arcs = np.flatnonzero((values > 0).take(near))
                    charges[arcs] += np.maximum(values[near[arcs]] - values[far[arcs]], 0)
                shares[tree] = np.zeros_like(self._prepaid)
                np.maximum.at(shares[tree], near, charges - arcs_left)
                arcs_left -= np.maximum(charges - shares[tree][near], 0)
        for tree, share in shares.items():
            yield share
            yield from map(potential, np.flatnonzero(branch.tree_of == tree).tolist())

    def arrays_from_multipliers(
        self, bound: SafeBound, quantum: int, paths: Paths
    ) -> Iterator[Ints]:
        """Round the multipliers to multiples of `quantum` units, and measure paths under them."""
        branch, scale = self.branch, 2.0**self.claim.bits
        arcs_left = branch.arc_weights - self._prepaid[branch.sides(0)[0]]
        vertex_weights = _Rounder(branch.vertex_weights, quantum)
        for tree in range(len(branch.roots)):
            shares = branch.vertex_weights
            if shares.any() and not self._folded:
                share = vertex_weights.take(self.vertices, bound.vertex_shares[tree] * scale)
                shares = share.astype(np.int64)
            yield shares
            on_arcs = shares[branch.sides(tree)[0]]
            arc_weights = _Rounder(np.minimum(arcs_left + on_arcs, 2**53), quantum)
            for commodity in np.flatnonzero(branch.tree_of == tree).tolist():
                arcs, wanted = bound.multipliers(commodity)
                multipliers = arc_weights.take(
                    self.arcs[arcs[wanted > 0]], wanted[wanted > 0] * scale
                )
                yield self._with_prepaid(commodity, paths.potential(commodity, multipliers))
            arcs_left -= np.maximum(arc_weights.given.astype(np.int64) - on_arcs, 0)

    def _with_prepaid(self, commodity: int, potential: Ints) -> Ints:
        leaf = self.branch.leaves[commodity]
        potential[leaf] += self._prepaid[leaf]
        return potential


class _Rounder:
    """Hands out weights in whole quanta. It rounds running sums, so that errors do not add up."""

    def __init__(self, weights: Ints, quantum: int) -> None:
        self._weights, self._quantum = (weights & -quantum).astype(np.float64), quantum
        self._wanted, self.given = np.zeros((2, len(weights)))

    def take(self, items: Ints, amounts: Floats) -> Floats:
        """Return about `amounts` of the distinct `items`, and 0 of the others."""
        self._wanted[items] = wanted = self._wanted[items] + amounts
        given = np.minimum(np.rint(wanted / self._quantum) * self._quantum, self._weights[items])
        taken = np.zeros(len(self.given))
        taken[items] = given - self.given[items]
        self.given[items] = given
        return taken


def _inverse(order: Ints) -> Ints:
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order))
    return place
