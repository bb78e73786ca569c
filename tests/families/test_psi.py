import random
from itertools import product

import networkx as nx
import pytest

import qrst
from qrst.families import embeddings
from qrst.families.psi import decode_embedding, reduce_psi
from qrst.families.table import build, expand, generate


def host_of(instance):
    """The host's edges, read back from the labels of E'."""
    labels = [label for label in instance.graph.labels if label.startswith("a")]
    return {tuple(map(int, label[1:].split("_"))) for label in labels}


def all_embeddings(instance):
    colours, pattern, host = instance.facts["colours"], instance.facts["pattern"], host_of(instance)
    classes = [[u for u, c in enumerate(colours) if c == i] for i in range(max(colours) + 1)]
    return [
        list(image)
        for image in product(*classes)
        if all((image[i], image[j]) in host for i, j in pattern)
    ]


def instances(**parameters):
    return map(build, expand({"kind": "psi", "answer": [True, False], **parameters}, 1))


def assert_reduction_holds(instance, solver):
    solution, found = qrst.solve(instance, solver), all_embeddings(instance)
    if found:
        assert (solution.status, solution.cost) == ("optimal", instance.facts["budget"])
        assert decode_embedding(instance, solution) in found
    else:
        assert solution.cost is None or solution.cost > instance.facts["budget"]
        assert decode_embedding(instance, solution) is None
    return solution


def test_the_recorded_answer_is_right_at_every_density():
    shapes = {"pattern_edges": [3, 4, 6], "host_vertices": [8, 14], "density": [0, 0.3, 0.7, 1]}
    for instance in instances(**shapes, count=4):
        pattern = nx.Graph(map(tuple, instance.facts["pattern"]))
        assert nx.is_connected(pattern)
        assert bool(all_embeddings(instance)) == instance.facts["answer"]
        colours = instance.facts["colours"]
        joined = {(colours[u], colours[v]) for u, v in host_of(instance)}
        assert len(joined) == pattern.size()  # so each terminal can be reached


def test_the_optimum_is_the_budget_exactly_for_yes_instances():
    shapes = {"pattern_vertices": [3, 4], "host_vertices": 12, "density": [0.3, 0.6]}
    for instance in instances(**shapes, roots=[2, 4], count=2):
        solution = assert_reduction_holds(instance, "mip")
        assert solution.status == "optimal"
        assert (solution.cost == instance.facts["budget"]) == instance.facts["answer"]
        assert instance.facts.get("optimum", solution.cost) == solution.cost


def test_the_reduction_holds_for_any_host():
    """Colours are unsorted here, and some host edges match no edge of the pattern."""
    answers = set()
    for seed in range(25):
        rng = random.Random(seed)
        colours = rng.sample([0, 0, 1, 1, 2, 2], 6)
        pairs = [(u, v) for u, v in product(range(6), repeat=2) if colours[u] < colours[v]]
        instance = reduce_psi([(0, 1), (1, 2)], colours, rng.sample(pairs, 4))
        solution = assert_reduction_holds(instance, "brute-force")
        answers.add(solution.cost and solution.cost == 9)
    assert answers == {True, False, None}


def test_the_graph_is_the_papers():
    instance = generate("psi", pattern_vertices=6, pattern_edges=9, host_vertices=60, roots=3)
    graph, edges = instance.to_networkx(), len(host_of(instance))
    assert nx.is_directed_acyclic_graph(graph)
    assert (len(graph), graph.size()) == (3 + 60 + 3 * edges + 18, 1 + 60 + 7 * edges)
    assert (instance.facts["budget"], len(instance.terminals)) == (33, 18)


def test_a_no_instance_is_a_few_edges_from_a_yes_instance():
    yes, no = instances(pattern_vertices=6, pattern_edges=9, host_vertices=60)
    assert host_of(no) < host_of(yes)
    assert len(host_of(no)) > 0.9 * len(host_of(yes))


def test_a_no_instance_that_cannot_be_certified_is_refused(monkeypatch):
    monkeypatch.setattr(embeddings, "MAX_SEARCH_STEPS", 100)
    with pytest.raises(qrst.TooLargeError, match="lower host_vertices"):
        generate("psi", pattern_vertices=6, host_vertices=60, answer=False)


def test_only_psi_instances_are_decoded():
    with pytest.raises(qrst.InputError, match="not from the psi family"):
        decode_embedding(generate("ladder"), qrst.Solution(qrst.Status.INFEASIBLE))
