"""The moats' bound and the layered network of a forest, against the oracle."""

import math

import numpy as np

from qrst.forest.layers import find_layers, layered_network
from qrst.forest.moats import moat_bound
from qrst.forest.search import _Forest
from qrst.model.limits import Limits
from qrst.model.transformation import transform
from qrst.solvers.feasibility import any_solution
from tests.branch_and_bound.cases import optimum_of
from tests.oracle import optimum, random_case


def forests(weights):
    """Yield (gadgets, forest, optimum) for the feasible cases with several groups."""
    for seed in range(50):
        instance = random_case(seed, "forest", arcs=9, weights=weights)
        transformation = transform(instance)
        forest = _Forest(transformation)
        if len(forest.groups) > 1 and (cost := optimum(instance)):
            yield transformation.normalized, forest, cost


def test_moats_are_a_bound():
    close = 0
    for weights in ("arc", "zeros", "wide"):
        for _, forest, cost in forests(weights):
            bound = moat_bound(forest.edges, forest.tree().outgoing, forest.groups, Limits())
            assert bound <= cost
            close += bound > 0.9 * cost
    assert close > 10


def test_the_layers_cost_the_optimum_and_the_tolls():
    several = 0
    for gadgets, forest, cost in forests("both"):
        tolls = forest.order_groups(np.array(any_solution(gadgets)))
        layers = list(find_layers(forest.edges, forest.groups))
        network, _ = layered_network(forest.edges, forest.groups, layers, tolls)
        assert optimum_of(network) == cost + math.fsum(tolls)
        several += len(layers) > 1
    assert several > 10
