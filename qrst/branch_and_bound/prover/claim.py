"""What a proof sets out to show: which paths it speaks of, and in which units."""

import math
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.commodities import Tree, trees_of
from qrst.branch_and_bound.presolve.reduced_graph import implied_trees
from qrst.model.instance import Instance
from qrst.model.problem import Problem
from qrst.model.solve_state import EXACT_BELOW
from qrst.model.weight_gcd import GCD_TOLERANCE, weight_gcd
from qrst.proofs.network import TRUNK, Network

_FLOAT_SHORTFALL = 9.4e-7  # within the tolerance of `optimal`
_PRECISION = 50  # bits; doubles add such numbers exactly
_SUM_PRECISION = 58  # the checker limits the sum of all potentials
_ABOVE_ALL_COSTS = 1e200


class Claim(NamedTuple):
    """No solution costs less than `grains` times `grain`. A grain is 2^`bits` units."""

    grain: float
    grains: int
    bits: int


def choose_claim(network: Network, paths: int, bound: float, above: float | None) -> Claim:
    """Weights are rounded down to whole grains, so their common divisor is the best grain."""
    if bound == math.inf:
        return Claim(_ABOVE_ALL_COSTS, 1, 0)
    precision = min(_PRECISION, _SUM_PRECISION - paths.bit_length())
    grain, whole = weight_gcd(network.weights), not np.any(network.weights % 1)
    if not (exact := whole and bound < EXACT_BELOW):
        bound *= 1 - _FLOAT_SHORTFALL
        grain *= 1 if whole else 1 - 2 * GCD_TOLERANCE
    if above is not None:
        bound = max(bound, math.nextafter(above, math.inf))
    if not bound < grain * (EXACT_BELOW if exact else 2**precision):
        grain = max(math.ldexp(1, math.frexp(bound)[1] - precision), math.ulp(0))
    grains = math.ceil(Fraction(bound) / Fraction(grain))
    return Claim(grain, grains, max(0, precision - grains.bit_length()))


def choose_trees(instance: Instance, network: Network) -> list[Tree]:
    """Return paths that make a solution, in few trees. Those of a free trunk come first."""
    sources = sorted(s for starts, ends in network.demands if TRUNK in ends for s in starts)
    sinks = sorted(t for starts, ends in network.demands if TRUNK in starts for t in ends)
    pairs, trees = _pairs(instance, network), []
    if len(sources) > 1 and len(sinks) != 1:
        trees = [Tree(TRUNK, sources, False)] + [Tree(TRUNK, sinks, True)] * bool(sinks)
        trees += implied_trees(sources, sinks, len(network.tails))
        joined = set(product(sources, sinks))
        pairs = [pair for pair in pairs if pair not in joined]
    elif sinks and not sources:  # an unrooted tree
        trees = [Tree(TRUNK, sinks, True)]
    return trees + trees_of(pairs)


def _pairs(instance: Instance, network: Network) -> list[tuple[int, int]]:
    """Return the required paths between fixed ends, without those that others imply."""
    entry, roots = network.entry.tolist(), instance.root_ids
    if instance.problem is Problem.FOREST:
        pairs = [
            (source, entry[member])
            for group in (*instance.pair_ids, *instance.group_ids)
            for source in [member for member in group if entry[member] == member][:1] or group
            for member in group
        ]
    elif instance.problem is Problem.PEDESTAL and all(entry[root] == root for root in roots):
        pairs = [(root, roots[0]) for root in roots]
        pairs += [(roots[0], target) for target in sorted(network.demands[0][1])]
    else:
        pairs = [pair for s, t in network.demands for pair in product(sorted(s), sorted(t))]
    return [
        (source, target)
        for source, target in dict.fromkeys(pairs)
        if TRUNK not in (source, target) and [target] != entry[source : source + 1]
    ]
