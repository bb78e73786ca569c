"""`check_proof`: replays the steps of a proof on the user's instance."""

import math
import os
from fractions import Fraction
from itertools import repeat
from typing import BinaryIO

import numpy as np

from qrst.model.errors import InputError, VerificationError
from qrst.model.instance import Instance, check_instance
from qrst.proofs.network import Network, build_network
from qrst.proofs.reader import HEADER, MAGIC, MAX_BITS, TREE, Reader, require
from qrst.proofs.rules import Branch, Tree

MAX_WAITING_BYTES = 2**30  # of the branches that are still to be proved


def check_proof(instance: Instance, path: str | os.PathLike[str]) -> float:
    """Return the lower bound that the file proves for `instance`: infinity if it has no solution.

    Raises `VerificationError`, which names the step, if the proof does not hold.
    """
    check_instance(instance)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a proof, not {type(path).__name__}")
    try:
        with open(path, "rb") as file:
            return _replay(build_network(instance), file)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def certifies(instance: Instance, bound: float, cost: float) -> bool:
    """Whether a proven `bound` makes `cost` optimal: exactly, or within 10^-6 for fractions."""
    graph, prizes = instance.graph, list(instance.prize_by_id.values())
    whole = not np.any(np.concatenate([graph.arc_weights, graph.vertex_weights, prizes]) % 1)
    return bound >= (cost if whole and cost < 2**53 else cost * (1 - 1e-6))


def first_branch(
    network: Network, trees: list[Tree], grain: float, claim: int, bits: int
) -> Branch:
    """Round each weight down to whole grains, exactly, and count in units of 2^-bits grains."""
    require(0 < grain < math.inf, "the grain is not a positive number")
    require(claim << bits < 2**MAX_BITS and bits < MAX_BITS, "the claim is too large")
    weights = np.concatenate([network.arc_weights, network.vertex_weights])
    distinct, position = np.unique(weights, return_inverse=True)
    top, bottom = grain.as_integer_ratio()
    ratios = map(float.as_integer_ratio, distinct.tolist())
    grains = [min(above * bottom // (below * top), claim) for above, below in ratios]
    goal = max(0, ((claim - 1) << bits) + 1)  # a solution below the claim is a whole grain below
    return Branch(network, trees, np.array(grains, np.int64)[position] << bits, goal)


def proven_cost(network: Network, lower: int, grain: float, bits: int) -> float:
    """Turn units into a cost. Weights are whole grains, so the bound is rounded up to one."""
    bound = -(-lower >> bits) * Fraction(grain)
    weights = np.concatenate([network.arc_weights, network.vertex_weights])
    if bound > Fraction(weights.max(initial=0)) * len(weights):  # more than all there is to buy
        return math.inf
    if bound.denominator == 1:
        return int(bound)
    return float(bound) if float(bound) <= bound else math.nextafter(float(bound), 0)


def _replay(network: Network, file: BinaryIO) -> float:
    reader, place = Reader(file), "the header"
    try:
        require(file.read(len(MAGIC)) == MAGIC, "this is not a qrst proof of format 1")
        grain, claim, bits, tree_count = reader.fields(HEADER)
        most = 2 * sum(map(len, network.targets.values()))
        trees = []
        for _ in range(tree_count):
            root, outward, count = reader.fields(TREE)
            most -= count
            require(count > 0 and most >= 0, "a tree has no leaves, or too many")
            trees.append(Tree(root, outward, reader.array(count).tolist()))
        waiting = [first_branch(network, trees, grain, claim, bits)]
        lower, steps = waiting[0].goal, 0
        while waiting:
            steps, kind = steps + 1, file.read(1)
            place = f"step {steps} ({_NAMES.get(kind, 'unknown')})"
            if kind == b"E":
                lower = min(lower, waiting.pop().lower)
            elif sibling := _apply(kind, waiting[-1], reader):
                waiting.insert(-1, sibling)
                require(held_bytes(waiting) <= MAX_WAITING_BYTES, "too many branches are open")
        require(not file.read(1), "the file goes on after its last branch")
    except VerificationError as error:
        raise VerificationError(f"the proof fails at {place}: {error}") from None
    return proven_cost(network, lower, grain, bits)


def held_bytes(branches: list[Branch]) -> int:
    """About the memory that `branches` take; never so little that there could be many thousands."""
    return sum(b.open.size + 24 * len(b.tails) + 9 * b.vertex_count + 2**19 for b in branches)


def _apply(kind: bytes, branch: Branch, reader: Reader) -> Branch | None:
    """Apply one step. A split returns the sibling."""
    count = branch.vertex_count
    require(kind, "the file ends while a branch is open")
    require(kind in _NAMES, "there is no such rule")
    if kind == b"B":
        branch.bound(map(reader.array, repeat(count)))
    elif kind == b"C":
        tree, commodity = reader.number(0, len(branch.roots)), reader.number(-1, len(branch.leaves))
        branch.close(tree, commodity, reader.array(count), reader.array(count))
    elif kind == b"S":
        branch.shrink(reader.mask(count))
    elif kind == b"A":
        return branch.split_on_arc(reader.number(0, len(branch.tails)))
    elif kind == b"V":
        return branch.split_on_vertex(reader.number(0, count))
    else:
        return branch.split_on_trunk(reader.mask(count))
    return None


_NAMES = {b"B": "bound", b"C": "close", b"S": "shrink", b"E": "end", b"": "missing"}
_NAMES |= dict.fromkeys((b"A", b"V", b"T"), "split")
