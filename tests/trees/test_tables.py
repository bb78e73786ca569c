"""The ST tables against brute force."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

import qrst
from qrst.model.limits import LimitReached, Limits
from qrst.model.normalize import normalize
from qrst.trees.tables import subset_table, target_costs
from tests.support import random_instance


def cheapest_tree(graph, root, ends):
    cost = qrst.solve(qrst.Instance.from_graph(graph, [root], ends), "brute-force").cost
    return math.inf if cost is None else cost


@pytest.mark.parametrize("inward", [False, True])
def test_entries_and_trees_are_the_cheapest(inward):
    """With and without a target, and with terminals that weigh something when passed through."""
    for seed in range(40):
        rng = random.Random(seed)
        instance = random_instance(seed, vertices=7)
        graph = instance.graph
        normalized = replace(normalize(instance)[0], vertex_weights=graph.vertex_weights)
        if inward:
            graph = replace(graph, tails=graph.heads, heads=graph.tails)
        terminals, target = rng.sample(range(7), 3), rng.randrange(7)
        plain = subset_table(normalized, terminals, Limits(), inward=inward)
        for table, extra in ((plain, []), (plain.with_target(target, Limits()), [target])):
            for subset in range(8):
                root = rng.randrange(7)
                ends = [t for bit, t in enumerate(terminals) if subset >> bit & 1] + extra
                expected = cheapest_tree(graph, root, ends)
                assert table.costs[subset, root] == pytest.approx(expected, rel=1e-12)
                if expected < math.inf:
                    arcs = np.unique(table.tree(root, subset)).astype(int)
                    tails, heads = normalized.tails[arcs], normalized.heads[arcs]
                    tree = replace(
                        graph,
                        tails=heads if inward else tails,
                        heads=tails if inward else heads,
                        arc_weights=normalized.arc_weights[arcs],
                    )
                    assert cheapest_tree(tree, root, ends) == pytest.approx(expected, rel=1e-12)
                    paid = normalized.as_pedestal([root], ends).cost(arcs)
                    assert paid == pytest.approx(expected, rel=1e-12)


def test_target_costs_are_indexed_by_root_subset_and_target():
    normalized, _ = normalize(random_instance(1))
    table = subset_table(normalized, [0, 1], Limits())
    costs = target_costs(table, [5, 2], Limits())
    assert np.array_equal(costs[:, 3, 1], table.with_target(2, Limits()).costs[3])


def test_a_table_that_cannot_fit_is_not_allocated():
    normalized, _ = normalize(random_instance(1, vertices=90))
    with pytest.raises(LimitReached, match="memory"):
        subset_table(normalized, range(80), Limits())
