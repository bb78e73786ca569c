"""The checker on proofs that are written out in full, with no prover."""

import ast
import math
import subprocess
import sys
import tracemalloc
import zlib
from fractions import Fraction
from pathlib import Path

import pytest

import qrst
from qrst.proofs import check, rules
from qrst.proofs.check import ARRAY, HEADER, INDEX, MAGIC, TREE
from qrst.proofs.rules import require
from tests.support import make_instance


def array(numbers):
    planes = bytes(number >> 8 * place & 255 for place in range(7) for number in numbers)
    return ARRAY.pack(7, 0, len(zlib.compress(planes))) + zlib.compress(planes)


def step(kind, *operands):
    parts = (INDEX.pack(item) if isinstance(item, int) else array(item) for item in operands)
    return kind.encode() + b"".join(parts)


def proof(*steps, trees=((0, [2]),), claim=6, grain=1.0, bits=0):
    listed = (TREE.pack(root, True, len(leaves)) + array(leaves) for root, leaves in trees)
    return b"".join([MAGIC, HEADER.pack(grain, claim, bits, len(trees)), *listed, *steps])


@pytest.fixture
def checked(tmp_path):
    def run(instance, data):
        (tmp_path / "proof").write_bytes(data)
        return qrst.check_proof(instance, tmp_path / "proof")

    return run


ARCS = [(0, 1, 2), (0, 2, 6), (1, 2, 3)]
TRIANGLE = make_instance(ARCS, [0], [2])  # the optimum is 5
NONE, ALL, END = [0, 0, 0], [6, 6, 6], b"E"
NOTHING, FIVE = step("B", NONE, NONE), step("B", NONE, [0, 2, 5])
CUT_OFF = step("B", NONE, [0, 0, 6])
FAN = make_instance([(0, 1, 1), *((1, leaf, 0) for leaf in range(2, 202))], [0], range(2, 202))

# For each check of a rule: an instance, and a false proof that only this check stops.
FORGERIES = {
    "a path is not required": (make_instance(ARCS, [0], [1]), proof(FIVE, END)),
    "a vertex is charged more than its weight": (
        TRIANGLE,
        proof(step("B", [0, 0, 1], [0, 2, 6]), END),
    ),
    "an arc is charged more than its weight": (TRIANGLE, proof(step("B", NONE, [0, 2, 6]), END)),
    "the potentials are too large to add up": (
        FAN,
        proof(
            step("B", [0] * 202, *[[0] + [2**56 - 1] * 201] * 200),
            END,
            trees=[(0, range(2, 202))],
        ),
    ),
    "a leaf starts with too little": (
        TRIANGLE,
        proof(NOTHING, step("C", 0, NONE, ALL), CUT_OFF, END),
    ),
    "a distance from the leaf is overstated": (
        TRIANGLE,
        proof(NOTHING, step("C", 0, [0, 0, 6], ALL), step("B", NONE, [0, 6, 6]), END),
    ),
    "a root starts with too little": (
        TRIANGLE,
        proof(NOTHING, step("C", 0, ALL, NONE), CUT_OFF, END),
    ),
    "a distance to the root is overstated": (
        TRIANGLE,
        proof(NOTHING, step("C", 0, ALL, [6, 0, 0]), CUT_OFF, END),
    ),
    "a path may end at a bypassed vertex": (TRIANGLE, proof(step("S", [0, 0, 1]), CUT_OFF, END)),
    "two bypassed vertices are adjacent": (
        make_instance([(0, 1, 1), (1, 2, 1), (2, 3, 1)], [0], [3]),
        proof(step("S", [0, 1, 1, 0]), step("B", [0, 0], [0, 6]), END, trees=[(0, [3])]),
    ),
    "a bypassed vertex has three neighbours": (
        make_instance([(0, 1, 1), (1, 2, 1), (1, 3, 1)], [0], [2, 3]),
        proof(step("S", [0, 1, 0, 0]), step("B", NONE, [0, 6, 0], NONE), END, trees=[(0, [2, 3])]),
    ),
}

SPLIT = step("W", 4)  # the arc from 0 to 2
MALFORMED = {
    "this is not a qrst proof of format 1": proof(END).replace(b"proof 1", b"proof 2"),
    "the grain is not a positive number": proof(END, grain=math.nan),
    "the claim is too large": proof(END, bits=54),
    "there are too many trees": MAGIC + HEADER.pack(1, 6, 0, 2**32 - 1),
    "a tree has no leaves, or too many": proof(trees=[(0, [2] * 1000)]),
    "the file ends early": proof(b"B"),
    "the file ends while a branch is open": proof(SPLIT, FIVE, END),
    "the file goes on after its last branch": proof(FIVE, END, END),
    "there is no such rule": proof(b"?"),
    "too many branches are open": proof(SPLIT * 10**6),
    "an index is out of range": proof(step("W", 6)),
    "an array is too long": proof(b"B" + ARRAY.pack(1, 0, 2**32 - 1)),
    "an array's numbers are too large": proof(b"B" + ARRAY.pack(7, 1, 0)),
    "Error -3 while decompressing": proof(b"B" + ARRAY.pack(1, 0, 4) + b"junk"),
    "an array does not fit the graph": proof(step("B", [0] * 4, NONE), END),
}


@pytest.mark.parametrize("fault", FORGERIES)
def test_each_check_stops_a_false_proof_that_passes_without_it(fault, checked, monkeypatch):
    instance, forged = FORGERIES[fault]
    with pytest.raises(qrst.VerificationError, match=rf"at (step \d+ \(\w+\)|the header): {fault}"):
        checked(instance, forged)
    for module in (check, rules):
        monkeypatch.setattr(module, "require", lambda ok, why: require(ok or why == fault, why))
    assert checked(instance, forged) > qrst.solve(instance).cost


@pytest.mark.parametrize("fault", MALFORMED)
def test_a_malformed_proof_is_refused(fault, checked):
    with pytest.raises(qrst.VerificationError, match=rf"at (step \d+ \(\w+\)|the header): {fault}"):
        checked(TRIANGLE, MALFORMED[fault])


def test_every_check_has_its_test():
    calls = [
        node
        for module in (check, rules)
        for node in ast.walk(ast.parse(Path(module.__file__).read_text()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "require"
    ]
    assert {call.args[1].value for call in calls} <= {*FORGERIES, *MALFORMED}


def test_the_bound_is_that_of_the_weakest_branch_and_at_most_the_claim(checked):
    assert checked(TRIANGLE, proof(FIVE, END)) == 5
    assert checked(TRIANGLE, proof(step("B", NONE, [0, 2, 4]), END, claim=4)) == 4
    assert checked(TRIANGLE, proof(END)) == 0
    for split in (step("W", 5), step("W", 1)):
        assert checked(TRIANGLE, proof(split, step("B", NONE, [0, 0, 6]), END, END)) == 0
    paid = step("B", NONE, [0, 2, 2])
    assert checked(TRIANGLE, proof(step("W", 5), CUT_OFF, END, paid, END)) == 5
    with pytest.raises(qrst.VerificationError, match=r"step 4 \(bound\): an arc is charged"):
        checked(TRIANGLE, proof(step("W", 5), CUT_OFF, END, FIVE, END))


def test_a_bypass_keeps_both_weights_and_the_lighter_of_parallel_arcs(checked):
    shrink = step("S", [0, 1, 0])
    for direct, optimum in ((6, 5), (4, 4)):
        instance = make_instance([(0, 1, 2), (0, 2, direct), (1, 2, 3)], [0], [2])
        assert checked(instance, proof(shrink, step("B", [0, 0], [0, optimum]), END)) == optimum
        with pytest.raises(qrst.VerificationError, match=r"step 2 \(bound\): an arc is charged"):
            checked(instance, proof(shrink, step("B", [0, 0], [0, optimum + 1]), END))


def test_a_shrink_forgets_the_lengths_of_the_last_bound(checked):
    closing = step("C", 0, [1, 3, 6], [6, 4, 1])  # uses the slack of the arc from 0 to 2
    assert checked(TRIANGLE, proof(NOTHING, closing, FIVE, END)) == 5
    with pytest.raises(qrst.VerificationError, match=r"step 3 \(close\)"):
        checked(TRIANGLE, proof(NOTHING, step("S", NONE), closing, FIVE, END))


@pytest.mark.parametrize("root", [-(2**31), -2, -1, 1, 3, 2**31 - 1])
def test_a_tree_cannot_choose_its_root(root, checked):
    with pytest.raises(qrst.VerificationError, match="a path is not required"):
        checked(TRIANGLE, proof(FIVE, END, trees=[(root, [2])]))


def test_a_large_group_takes_no_memory_for_each_pair(checked):
    count = 3000
    graph = make_instance([(v, v + 1, 1) for v in range(count)], [0], [1]).graph
    instance = qrst.Instance.from_graph(graph, None, None, groups=[range(count)])
    tracemalloc.start()
    assert checked(instance, proof(END)) == 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7


def test_a_float_counts_as_the_fraction_that_it_is(checked):
    instance, three = make_instance([(0, 1, 0.3)], [0], [1]), step("B", [0, 0], [0, 3])
    with pytest.raises(qrst.VerificationError, match="an arc is charged"):
        checked(instance, proof(three, END, trees=[(0, [1])], grain=0.1))  # 3 * 0.1 > 0.3
    grain = math.nextafter(0.1, 0)
    bound = checked(instance, proof(three, END, trees=[(0, [1])], grain=grain))
    assert 0.3 - 1e-15 < bound <= 3 * Fraction(grain)


def test_a_bound_above_all_weights_means_infeasible(checked):
    backwards = make_instance([(1, 0, 1e100)], [0], [1])
    data = proof(step("B", [0, 0], [0, 1]), END, trees=[(0, [1])], claim=1, grain=1e200)
    assert checked(backwards, data) == math.inf


def test_an_array_that_unpacks_to_too_much_is_not_unpacked(checked):
    count, bomb = 20_000, zlib.compress(bytes(10**8))
    instance = make_instance([(v, v + 1, 1) for v in range(count)], [0], [2])
    tracemalloc.start()
    with pytest.raises(qrst.VerificationError, match="does not fit"):
        checked(instance, proof(b"B" + ARRAY.pack(7, 0, len(bomb)) + bomb))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * 10**7


def test_a_missing_file_is_bad_input(tmp_path):
    with pytest.raises(qrst.InputError, match="cannot read"):
        qrst.check_proof(TRIANGLE, tmp_path / "absent")


def test_the_checker_needs_no_solver_and_no_numba(tmp_path):
    for path in Path(check.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("qrst"):
                data = ("qrst.model.arrays", "qrst.model.errors", "qrst.model.instance")
                assert node.module in data or node.module.startswith("qrst.proofs.")
    (tmp_path / "proof").write_bytes(proof(FIVE, END))
    program = f"""
import sys, qrst
from qrst.model.graph import Graph
sys.modules["numba"] = None
graph = Graph.build(range(3), *zip(*{ARCS}))
assert qrst.check_proof(qrst.Instance.from_graph(graph, [0], [2]), sys.argv[1]) == 5
"""
    subprocess.run([sys.executable, "-c", program, tmp_path / "proof"], check=True)
