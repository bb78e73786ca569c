"""Chooses how the prover splits a branch."""

import numpy as np

from qrst.branch_and_bound.branching import half_of_trunks
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.prover.view import View
from qrst.branch_and_bound.prover.writer import ProofWriter
from qrst.kernels.reach import UNREACHED, search_tree
from qrst.model.adjacency import adjacency
from qrst.model.arrays import Floats, Mask
from qrst.proofs.network import TRUNK
from qrst.proofs.rules import Branch


def split(writer: ProofWriter, view: View, relaxation: Relaxation, on_trunk: bool) -> bool:
    """Split on what the relaxation is least sure of. Returns False if it disproves the claim."""
    branch = writer.branch
    if on_trunk:
        writer.split_on_trunk(half_of_trunks(relaxation)[view.place])
        return True
    use = np.empty(len(view.arcs))
    use[view.arcs] = np.nan_to_num(relaxation.arc_use).clip(0, 1)
    trunk = int(view.vertices[relaxation.iterate.trunk.argmax()]) if branch.has_trunk else TRUNK
    if _is_light_solution(branch, use > 0.5, trunk):
        return False
    count = branch.vertex_count
    visited: Floats = np.bincount(branch.sides(0)[0], use, count).astype(np.float64)
    if relaxation.blocks.by_tree:
        visited = np.nan_to_num(relaxation.iterate.visited)[view.place]
    # As `most_fractional`, but the view may have moved the weights.
    use = np.concatenate([visited.clip(0, 1), use])
    degrees = np.bincount(np.append(branch.tails, branch.heads), minlength=count)
    weights = np.concatenate([(degrees + 1.0) * branch.vertex_weights, 2.0 * branch.arc_weights])
    writer.split_on_weight(int(np.argmax(weights * (use * (1 - use) + 1e-3 * use + 1e-6))))
    return True


def _is_light_solution(branch: Branch, arcs: Mask, trunk: int) -> bool:
    """Whether `arcs` hold every path and weigh less than the goal."""
    vertices = np.union1d(branch.tails[arcs], branch.heads[arcs])
    weights = [*branch.arc_weights[arcs].tolist(), *branch.vertex_weights[vertices].tolist()]
    if trunk != TRUNK and trunk not in vertices:
        weights.append(int(branch.vertex_weights[trunk]))
    if branch.paid + sum(weights) >= branch.goal:
        return False
    for tree, root in enumerate(branch.roots.tolist()):
        near, far = branch.sides(tree)
        towards_leaves = adjacency(branch.vertex_count, far[arcs], near[arcs])
        via = search_tree(towards_leaves, trunk if root == TRUNK else root)
        if (via[branch.leaves[branch.tree_of == tree]] == UNREACHED).any():
            return False
    return True
