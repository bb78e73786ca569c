"""`check_proof`: reads the steps of a proof, and replays them on the user's instance."""

import math
import os
import struct
import zlib
from fractions import Fraction
from itertools import repeat
from typing import Any, BinaryIO

import numpy as np

from qrst.model.arrays import Ints
from qrst.model.errors import InputError, VerificationError
from qrst.model.instance import Instance, check_instance
from qrst.proofs.network import Network
from qrst.proofs.rules import MAX_BITS, Branch, Tree, require

MAGIC = b"qrst-proof 1\n"
HEADER = struct.Struct("<dQBI")  # grain, claim, bits, trees
TREE = struct.Struct("<i?I")  # root, outward, leaves
ARRAY = struct.Struct("<BBI")  # bytes for each number, shift, compressed size
INDEX = struct.Struct("<I")
MAX_ENTRIES = 2**27  # trees times weights; each takes 9 bytes
_RULES = {b"B": "bound", b"C": "close", b"S": "shrink", b"W": "split", b"T": "split", b"E": "end"}


def check_proof(instance: Instance, path: str | os.PathLike[str]) -> float:
    """Return the lower bound that the file proves for `instance`: infinity if it has no solution.

    Raises `VerificationError`, which names the step, if the proof does not hold.
    """
    check_instance(instance)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a proof, not {type(path).__name__}")
    try:
        with open(path, "rb") as file:
            return _replay(Network(instance), file)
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
    require(max(claim, 1) << bits < 2**MAX_BITS, "the claim is too large")
    distinct, position = np.unique(network.weights, return_inverse=True)
    top, bottom = grain.as_integer_ratio()
    ratios = map(float.as_integer_ratio, distinct.tolist())
    grains = [min(above * bottom // (below * top), claim) for above, below in ratios]
    goal = max(0, ((claim - 1) << bits) + 1)  # a solution below the claim is a whole grain below
    return Branch(network, trees, np.array(grains, np.int64)[position] << bits, goal)


def proven_cost(network: Network, lower: int, grain: float, bits: int) -> float:
    """Turn units into a cost. Weights are whole grains, so the bound is rounded up to one."""
    bound = -(-lower >> bits) * Fraction(grain)
    if bound > Fraction(network.weights.max()) * len(network.weights):  # more than there is to buy
        return math.inf
    if bound.denominator == 1:
        return int(bound)
    return float(bound) if float(bound) <= bound else math.nextafter(float(bound), 0)


def _replay(network: Network, file: BinaryIO) -> float:
    place = "the header"
    try:
        require(file.read(len(MAGIC)) == MAGIC, "this is not a qrst proof of format 1")
        grain, claim, bits, tree_count = _read_fields(file, HEADER)
        trees = _read_trees(network, file, tree_count)
        waiting = [first_branch(network, trees, grain, claim, bits)]
        lower, steps = waiting[0].goal, 0
        while waiting:
            steps, kind, branch = steps + 1, file.read(1), waiting[-1]
            place, count = f"step {steps} ({_RULES.get(kind, 'unknown')})", branch.vertex_count
            require(kind, "the file ends while a branch is open")
            require(kind in _RULES, "there is no such rule")
            arrays = map(_read_array, repeat(file), repeat(count))
            if kind == b"B":
                branch.bound(arrays)
            elif kind == b"C":
                branch.close(_read_index(file, len(branch.roots)), next(arrays), next(arrays))
            elif kind == b"S":
                branch.shrink(next(arrays) > 0)
            elif kind == b"W":
                item = _read_index(file, count + len(branch.tails))
                waiting.insert(-1, branch.split_on_weight(item))
            elif kind == b"T":
                waiting.insert(-1, branch.split_on_trunk(next(arrays) > 0))
            else:
                lower = min(lower, waiting.pop().lower)
        require(not file.read(1), "the file goes on after its last branch")
    except (VerificationError, zlib.error) as error:
        raise VerificationError(f"the proof fails at {place}: {error}") from None
    return proven_cost(network, lower, grain, bits)


def _read_trees(network: Network, file: BinaryIO, tree_count: int) -> list[Tree]:
    require(tree_count * len(network.weights) <= MAX_ENTRIES, "there are too many trees")
    paths = sum(len(sources) * len(targets) for sources, targets in network.demands)
    trees, room = [], min(2 * paths, 2**24)
    for _ in range(tree_count):
        root, outward, count = _read_fields(file, TREE)
        require(0 < count <= room, "a tree has no leaves, or too many")
        room -= count
        leaves = _read_array(file, count).tolist()
        demands = network.demands if outward else map(reversed, network.demands)
        allowed = set().union(*(others for ends, others in demands if root in ends))
        require(allowed.issuperset(leaves), "a path is not required")
        trees.append(Tree(root, outward, leaves))
    return trees


def _read_fields(file: BinaryIO, layout: struct.Struct) -> tuple[Any, ...]:
    data = file.read(layout.size)
    require(len(data) == layout.size, "the file ends early")
    return layout.unpack(data)


def _read_index(file: BinaryIO, stop: int) -> int:
    (index,) = _read_fields(file, INDEX)
    require(index < stop, "an index is out of range")
    return int(index)


def _read_array(file: BinaryIO, count: int) -> Ints:
    """Read `count` numbers: all their lowest bytes, then all their second bytes, and so on."""
    width, shift, size = _read_fields(file, ARRAY)
    require(size <= 2 * width * count + 64, "an array is too long")
    require(8 * width + shift <= MAX_BITS, "an array's numbers are too large")
    data = zlib.decompressobj().decompress(file.read(size), width * count + 1)
    require(len(data) == width * count, "an array does not fit the graph")
    numbers = np.zeros(count, np.int64)
    for place, plane in enumerate(np.frombuffer(data, np.uint8).reshape(width, count)):
        numbers |= plane.astype(np.int64) << (8 * place + shift)
    return numbers
