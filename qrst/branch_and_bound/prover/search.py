"""Depth-first branch and bound that writes down its reasons. It looks for no solutions."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.branching import trunk_is_open
from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.lp.dual_ascent import DualAscent
from qrst.branch_and_bound.lp.initial_iterate import start
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.lp.step_sizes import PrimalWeights
from qrst.branch_and_bound.node import Node, StallCriterion
from qrst.branch_and_bound.parameters import BRANCHING, SEARCH
from qrst.branch_and_bound.presolve.ordering import in_search_order
from qrst.branch_and_bound.prover.claim import Claim
from qrst.branch_and_bound.prover.parameters import PROVER
from qrst.branch_and_bound.prover.splitting import split
from qrst.branch_and_bound.prover.steps import Paths, Renumbering, shrink, write_bound
from qrst.branch_and_bound.prover.view import View
from qrst.branch_and_bound.prover.writer import ProofWriter
from qrst.model.arrays import Ints
from qrst.proofs.rules import MAX_WAITING_BYTES, Branch

_EXACT_ASCENT = 2**51  # below this, the ascent's sums are exact
_STALL_CRITERION = StallCriterion(first_steps=160, max_steps=3000, rounds=1, share=0.5)


class _Parent(NamedTuple):
    view: View
    relaxation: Relaxation
    bound: float
    written_gap: float
    on_trunk: bool | None = None  # whether its split halved the trunks; None above the root
    # The share of the gap closed by the last split on a weight, and by the last on trunks.
    gains: tuple[float, float] = (0.05, 1.0)


def search(writer: ProofWriter, claim: Claim, context: Context) -> None:
    """End every branch that reaches the goal. Returns early at one that cannot."""
    node = _root(writer, claim, context)
    parents: list[_Parent] = []  # one for each waiting branch, once there has been a split
    while True:
        if node is not None:
            too_deep = writer.branch.waiting_bytes > MAX_WAITING_BYTES
            parent = node.as_parent(context)
            if too_deep or not split(writer, node.view, node.relaxation, bool(parent.on_trunk)):
                return
            parents += [parent] * 2
        elif _is_closed(writer.branch):
            writer.end()
        else:
            return
        if not parents:
            return
        node = _child(writer, parents.pop(), context)


def _is_closed(branch: Branch) -> bool:
    return branch.lower >= branch.goal


def _needs_relaxation(writer: ProofWriter, context: Context) -> bool:
    """Where no weight is left to split, only missing paths and what is paid can close a branch."""
    branch = writer.branch
    if _is_closed(branch):
        return False
    weighted = branch.arc_weights.any() or branch.vertex_weights.any()
    if weighted and len(branch.tails) and branch.paid < branch.goal:
        return True
    write_bound(writer, Paths(branch, context.state.limits).arrays_without_multipliers())
    return False


def _root(writer: ProofWriter, claim: Claim, context: Context) -> "_ProofNode | None":
    branch, limits, arc_count = writer.branch, context.state.limits, math.inf
    shrink(writer, limits, context.random)
    while len(branch.tails) < SEARCH.shrink_to_repeat * arc_count and claim.grains < _EXACT_ASCENT:
        if not _needs_relaxation(writer, context):
            return None
        view, arc_count = View(branch, claim, np.arange(branch.vertex_count)), len(branch.tails)
        ascent = DualAscent(view.graph, limits, keep_depths=True)
        writer.bound(view.arrays_from_ascent(ascent, limits))
        if _is_closed(branch):
            return None
        paths = Paths(branch, limits)
        for tree in range(len(branch.roots)):
            paths.close_arcs(writer, tree)
        shrink(writer, limits, context.random)
    if not _needs_relaxation(writer, context):
        return None
    view = View(branch, claim, _search_order(View(branch, claim, np.arange(branch.vertex_count))))
    relaxation, steps, _ = start(view.graph, claim.grains - view.graph.fixed_cost, context)
    view.close_arcs_in(relaxation)
    bound = branch.lower / 2**claim.bits
    root = _ProofNode(writer, _Parent(view, relaxation, bound, context.gap(bound)))
    criterion = StallCriterion(steps, SEARCH.max_root_epochs * max(steps, 400), rounds=3, share=0.1)
    return root if root.tighten(criterion, context) else None


def _search_order(view: View) -> Ints:
    """Return the vertices breadth-first. Their numbers ride along in the place of their costs."""
    numbered = replace(view.graph, vertex_costs=view.vertices.astype(np.float64))
    return in_search_order(in_search_order(numbered)).vertex_costs.astype(np.int64)


def _child(writer: ProofWriter, parent: _Parent, context: Context) -> "_ProofNode | None":
    context.state.counts["branches"] += 1
    node = _ProofNode(writer, parent)
    if not node.move(context):
        return None
    weights = map(max, node.relaxation.primal_weights, BRANCHING.min_primal_weights)
    node.relaxation.primal_weights = PrimalWeights(*weights)
    return node if node.tighten(_STALL_CRITERION, context) else None


class _ProofNode(Node):
    """It deletes arcs only by written steps, and writes one only when the gap has shrunk well."""

    def __init__(self, writer: ProofWriter, parent: _Parent) -> None:
        super().__init__(parent.relaxation, parent.bound)
        self._writer, self.view, self.written_gap = writer, parent.view, parent.written_gap
        self._origin = parent.bound, parent.on_trunk, parent.gains
        self._unwritten: SafeBound | None = None
        self._work = 0  # iterations times entries since the last written bound

    def tighten(self, criterion: StallCriterion, context: Context) -> bool:
        self._past = [(self.bound, self.graph.arc_count)]
        while not self.is_stalled(criterion, context):
            steps = max(criterion.first_steps, int(SEARCH.epoch_share * self.steps))
            if not self._round(steps, context):
                return False
            self.steps += steps
            self._past.append((self.bound, self.graph.arc_count))
        return self._unwritten is None or self._write(self._unwritten, context)

    def as_parent(self, context: Context) -> _Parent:
        """Choose the kind of split. Halving trunks that tie gains nothing, and doubles the work."""
        before, on_trunk, gains = self._origin
        if on_trunk is not None:
            gain = (self.bound - before) / context.gap(before)
            regained = gains[1] + PROVER.trunk_patience
            gains = (gains[0], gain) if on_trunk else (max(gain, PROVER.min_gain), regained)
        is_open = self._writer.branch.has_trunk and trunk_is_open(self.relaxation)
        on_trunk = is_open and gains[1] >= gains[0]
        return _Parent(self.view, self.relaxation, self.bound, self.written_gap, on_trunk, gains)

    def move(self, context: Context) -> bool:
        """Shrink the branch and follow it. Returns whether the relaxation is still needed."""
        change = shrink(self._writer, context.state.limits, context.random)
        if not _needs_relaxation(self._writer, context):
            return False
        self._follow(change, context)
        return True

    def _follow(self, change: Renumbering, context: Context) -> None:
        branch, pool = self._writer.branch, context.pool
        self.view, self.relaxation = self.view.follow(branch, change, self.relaxation, pool)

    def _round(self, steps: int, context: Context) -> bool:
        state, pool, branch = context.state, context.pool, self._writer.branch
        self.relaxation.run(steps, pool, state.upper)
        spend_all = context.gap(self.bound) < SEARCH.last_digits * state.cutoff
        self._unwritten = bound = SafeBound(self.relaxation, state.upper, pool, spend_all)
        self.bound = max(self.bound, min(bound.bound, state.cutoff))
        closes = bound.bound > state.cutoff
        self._grown = 0 if closes else self.relaxation.grow_regions(pool)
        self._work += steps * self.relaxation.blocks.entry_count
        writing = len(branch.leaves) * (len(branch.tails) + PROVER.arcs_of_overhead)
        share = next(share for work, share in PROVER.gap_shares if self._work >= work * writing)
        if closes or context.gap(bound.bound) < share * self.written_gap:
            return self._write(bound, context)
        if self._grown:
            same = Renumbering(np.arange(len(branch.tails)), np.arange(branch.vertex_count))
            self._follow(same, context)
        return True

    def _write(self, bound: SafeBound, context: Context) -> bool:
        """Write the bound and close what it rules out. Returns whether the node goes on."""
        writer, branch, state = self._writer, self._writer.branch, context.state
        self._unwritten, self.written_gap = None, context.gap(min(bound.bound, state.cutoff))
        self._work = 0
        # Rounding loses a part of a quantum on each arc of each path.
        margin = min(abs(state.cutoff - bound.bound), state.upper) * 2**self.view.claim.bits
        hops = len(branch.leaves) * math.sqrt(branch.vertex_count)
        quantum = 1 << max(0, int(margin / (PROVER.quanta_per_hop * hops)).bit_length() - 1)
        paths = Paths(branch, state.limits)
        write_bound(writer, self.view.arrays_from_multipliers(bound, quantum, paths))
        if _is_closed(branch):
            return False
        for tree in range(len(branch.roots)):
            paths.close_arcs(writer, tree)
        return self.move(context)
