import hashlib
import json
import pickle
import time

import numpy as np
import pytest

import qrst
from qrst.families.random_streams import RandomStreams
from qrst.families.table import FAMILIES, build, check_parameters, count_recipes, expand, generate

GENERATED = [kind for kind, family in FAMILIES.items() if "path" not in family.parameters]
EXAMPLE = {"kind": "planar-grid", "side": [8, 12], "roots": [2, 3], "terminals": 4, "count": 5}


def digest(instance):
    graph = instance.graph
    arrays = graph.tails, graph.heads, graph.arc_weights, graph.vertex_weights, graph.coordinates
    content = [None if array is None else array.tolist() for array in arrays]
    content += [list(graph.labels), instance.problem, instance.facts]
    content += [instance.root_ids, instance.terminal_ids, instance.pair_ids]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:12]


PINNED = [
    ("planar-grid", {}),
    ("planar-grid", {"problem": "network", "pairs": 6, "weights": "both", "one_way": 1}),
    ("delaunay", {"problem": "almost-trunk"}),
    ("road", {}),
    ("random", {}),
    ("ladder", {}),
    ("psi", {}),
    ("psi", {"pattern_vertices": 6, "host_vertices": 60, "roots": 3, "answer": False}),
    ("set-cover", {}),
    ("trunk", {}),
    ("network", {}),
]
DIGESTS = {
    "planar-grid-side8-q2-t4-seed1-0": "4cd05e09918d",
    "planar-grid-side8-q2-t4-network-pairs6-one_way1-both-seed1-0": "ac950a3c1d05",
    "delaunay-n50-q2-t4-almost-trunk-seed1-0": "926a961c7c0d",
    "road-n1000-q2-t4-seed1-0": "493e035f63d6",
    "random-n50-q2-t4-seed1-0": "5682d652c6f2",
    "ladder-rungs4-t2-seed1-0": "313ef6170f14",
    "psi-k4-h16-q2-yes-seed1-0": "8ae1d2f9de6c",
    "psi-k6-h60-q3-no-seed1-0": "6f34053266b8",
    "set-cover-t12-sets20-size3-q1-seed1-0": "481aafc963eb",
    "trunk-layers5-width6-q2-t4-seed1-0": "954e4d65a0bf",
    "network-side8-pairs4-seed1-0": "bab71833d41f",
}


def test_instances_and_names_never_change():
    """Stored sweeps rely on these. A different generator needs a new kind or parameter."""
    instances = [generate(kind, **parameters) for kind, parameters in PINNED]
    assert {instance.name: digest(instance) for instance in instances} == DIGESTS
    assert {kind for kind, _ in PINNED} == set(GENERATED)


def test_lists_are_swept():
    recipes = list(expand(EXAMPLE, 1))
    assert count_recipes(EXAMPLE) == len({recipe.name for recipe in recipes}) == len(recipes) == 20
    instances = [build(pickle.loads(pickle.dumps(recipe))) for recipe in recipes]
    assert len(set(map(digest, instances))) == 20
    sizes = {(i.graph.vertex_count, len(i.roots), len(i.terminals)) for i in instances}
    assert sizes == {(64, 2, 4), (64, 3, 4), (144, 2, 4), (144, 3, 4)}


def test_adding_to_an_item_or_spelling_out_a_default_changes_no_instance():
    larger = {**EXAMPLE, "side": [12, 5, 8, 8], "count": 7, "one_way": [0.5, 0.3], "seed": [2, 1]}
    recipes = list(expand(larger, 99))
    assert len({recipe.name for recipe in recipes}) == len(recipes) == count_recipes(larger)
    assert all(recipe in recipes for recipe in expand(EXAMPLE, 1))


@pytest.mark.parametrize("kind", GENERATED)
def test_a_stored_recipe_is_an_item_that_gives_it_back(kind):
    *_, recipe = expand({"kind": kind, "count": 3}, 7)
    stored = json.loads(json.dumps(recipe.parameters))
    assert list(expand({"kind": kind, "seed": recipe.seed, **stored}, 0)) == [recipe]


@pytest.mark.parametrize("kind", GENERATED)
def test_seeds_and_copies_all_differ(kind):
    recipes = expand({"kind": kind, "seed": [1, 2], "count": 2}, 0)
    assert len({digest(build(recipe)) for recipe in recipes}) == 4


def test_more_terminals_leave_the_rest_alone():
    few, many = (generate("delaunay", terminals=count) for count in (2, 5))
    assert np.array_equal(few.graph.heads, many.graph.heads)
    assert (few.roots, few.terminals) == (many.roots, many.terminals[:2])


def test_text_is_read_as_a_number_or_an_answer():
    assert generate("road", vertices="1e2", one_way="0.15").name == "road-n100-q2-t4-seed1-0"
    assert generate("psi", answer="no").facts["answer"] is False


@pytest.mark.parametrize(
    ("kind", "parameters", "message"),
    [
        ("planar_grid", {}, "did you mean 'planar-grid'"),
        (["psi"], {}, "unknown family"),
        ("planar-grid", {"terminal": 3}, "no parameter 'terminal'.*did you mean 'terminals'"),
        ("planar-grid", {"weights": "arcs"}, "weights must be one of.*did you mean 'arc'"),
        ("planar-grid", {"side": 2.5}, "side must be a whole number"),
        ("planar-grid", {"side": [[3, 4]]}, "side must be a whole number"),
        ("planar-grid", {"side": float("nan")}, "side must be a whole number"),
        ("planar-grid", {"roots": True}, "roots must be a whole number"),
        ("planar-grid", {"side": []}, "side is an empty list"),
        ("planar-grid", {"one_way": 30}, "one_way must be a number from 0 to 1"),
        ("planar-grid", {"side": [8, 2]}, "2 roots and 4 terminals exceed 4 vertices"),
        ("planar-grid", {"count": 2, "index": 1}, "without index"),
        ("random", {"problem": "network", "terminals": 0}, "at least one terminal"),
        ("random", {"problem": "almost-trunk", "pairs": 9}, "do not make 9 pairs"),
        ("psi", {"pattern_edges": 7}, "has 3 to 6 edges"),
        ("psi", {"roots": 1}, "at least 2"),
        ("psi", {"answer": "maybe"}, "yes or no"),
        ("psi", {"answer": False, "host_vertices": 7}, "two host vertices of each colour"),
        ("set-cover", {"sets": 3}, "cannot cover 12 elements"),
        ("network", {"side": 3}, "room for 2 pairs"),
        ("files", {}, "needs paths"),
        ("files", {"paths": "a.stp", "terminals": 4}, "list of labels.*'sampled'"),
        ("files", {"paths": "a.stp", "count": 2}, "no parameter 'count'"),
    ],
)
def test_bad_parameters_are_named(kind, parameters, message):
    with pytest.raises(qrst.InputError, match=message):
        check_parameters(kind, parameters)


@pytest.mark.parametrize(
    "entry",
    [
        {"kind": "planar-grid", "side": 10**6},
        {"kind": "planar-grid", "side": 10**400},
        {"kind": "planar-grid", "count": 10**9},
        {"kind": "road", **dict.fromkeys(["vertices", "roots", "terminals"], range(3, 1000))},
        {"kind": "random", "vertices": 10**5, "degree": 10**4},
        {"kind": "ladder", "rungs": 10**4, "routes": 10**4},
        {"kind": "psi", "host_vertices": 10**5},
        {"kind": "set-cover", "elements": 10**5, "sets": 10**5, "set_size": 10**3},
        {"kind": "trunk", "layers": 10**4, "width": 10**4},
        {"kind": "network", "side": 10**4},
    ],
)
def test_oversized_parameters_are_refused_before_any_work(entry):
    started = time.process_time()
    with pytest.raises(qrst.TooLargeError):
        next(expand(entry, 1))
    assert time.process_time() - started < 2


def test_samples_are_distinct_and_even():
    assert sorted(RandomStreams("a").sample("all", 50, 50)) == list(range(50))
    drawn = [tuple(RandomStreams(str(key)).sample("two", 2, 4)) for key in range(2400)]
    assert len(set(drawn)) == 12
    assert all(150 < drawn.count(pair) < 250 for pair in set(drawn))
