"""Whatever is done to a proof or its instance, the checker refuses or brute force agrees."""

import io
import math
import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import qrst
from qrst.branch_and_bound.prover import prove as prove_module
from qrst.branch_and_bound.prover.prove import prove
from qrst.branch_and_bound.prover.search import search
from qrst.branch_and_bound.prover.writer import encode
from qrst.model.limits import Limits
from qrst.proofs import check
from qrst.proofs.check import HEADER, MAGIC
from qrst.proofs.network import Network
from tests.proofs.cases import EVERY_KIND, case, least_cost

every_kind = pytest.mark.parametrize("kind", EVERY_KIND)
WHOLE = ["both", "unit", "arc", "zeros", "vertex"]


def feasible_cases(kind, count):
    for seed in range(count):
        instance = case(kind, seed, WHOLE[seed % len(WHOLE)], zones=seed % 3 // 2)
        if 0 < (cost := least_cost(instance)) < math.inf:
            yield random.Random(seed), instance, cost


def outcome(instance, data):
    try:
        return check._replay(Network(instance), io.BytesIO(data))
    except qrst.VerificationError:
        return None


def with_random_splits(rng):
    """Return a search that first splits at random, so that small proofs have every kind of step."""

    def split_and_search(writer, claim, context):
        for _ in range(2):
            branch, kind = writer.branch, rng.choice("AVT" if writer.branch.has_trunk else "AV")
            if kind == "T":
                writer.split_on_trunk(np.array([rng.random() < 0.5 for _ in branch.trunks]))
            elif kind == "V":
                writer.split_on_weight(rng.randrange(branch.vertex_count))
            else:
                writer.split_on_weight(branch.vertex_count + rng.randrange(len(branch.tails)))
        for left in (2, 1, 0):
            search(writer, claim, context)
            while len(writer.waiting) > left:
                writer.end()

    return split_and_search


@pytest.fixture
def proved(tmp_path, monkeypatch):
    def run(instance, claim, rng):
        monkeypatch.setattr(prove_module, "search", with_random_splits(rng))
        prove(instance, claim, tmp_path / "proof", Limits())
        return (tmp_path / "proof").read_bytes()

    return run


def dissect(instance, data):
    """Return where each step starts, and the span and numbers of each array."""
    file, starts, arrays = io.BytesIO(data), [], []
    read_array, read = check._read_array, file.read

    class Noting:
        def read(self, size):
            if size == 1:  # only the kinds of steps are single bytes
                starts.append(file.tell())
            return read(size)

    def noting_array(reader, count):
        start, numbers = file.tell(), read_array(reader, count)
        arrays.append((start, file.tell(), numbers.copy()))
        return numbers

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(check, "_read_array", noting_array)
        check._replay(Network(instance), Noting())
    return starts, arrays


def raised_claim(data):
    """No bound passes the claim, so a proof of the true optimum could do no harm as it is."""
    grain, claim, bits, trees = HEADER.unpack_from(data, len(MAGIC))
    return MAGIC + HEADER.pack(grain, claim + 1, bits, trees) + data[len(MAGIC) + HEADER.size :]


def changed_proof(data, starts, arrays, rng):
    unit = 1 << HEADER.unpack_from(data, len(MAGIC))[2]
    steps = [data[start:stop] for start, stop in pairwise(starts)]
    first, second = sorted(rng.choices(range(len(steps)), k=2))
    change = rng.choice(["number", "number", "scale", "drop", "swap", "repeat", "branch", "byte"])
    if change in ("number", "scale"):
        start, stop, numbers = rng.choice(arrays)
        numbers, place = numbers.copy(), rng.randrange(len(numbers))
        if change == "scale":
            numbers += numbers // rng.choice([1, 8, -8])
        else:
            numbers[place] = max(0, numbers[place] + rng.choice([1, -1, unit, -unit, 3 * unit]))
        return data[:start] + encode(numbers) + data[stop:]
    if change == "byte":
        place = rng.randrange(len(data))
        return data[:place] + bytes([data[place] ^ 1 << rng.randrange(8)]) + data[place + 1 :]
    if change == "drop":
        del steps[first]
    elif change == "swap":
        steps[first], steps[second] = steps[second], steps[first]
    elif change == "repeat":
        steps.insert(second, steps[first])
    else:  # leave out the first split and a branch, or only the branch
        ends = [-1, *(place for place, step in enumerate(steps) if step == b"E")]
        start, stop = rng.choice(list(pairwise(ends)))
        steps = [s for i, s in enumerate(steps) if i < 2 or not start < i <= stop][
            rng.randrange(2) :
        ]
    return data[: starts[0]] + b"".join(steps)


def easier_instance(instance, rng):
    graph, change = instance.graph, rng.choice(["arc", "vertex", "new arc", "terminal", "prize"])
    if change == "terminal" and instance.pair_ids[1:] and instance.problem != "almost-trunk":
        return replace(instance, pair_ids=instance.pair_ids[1:])
    if change == "terminal" and instance.terminal_ids[1:] and not instance.pair_ids:
        return replace(instance, terminal_ids=instance.terminal_ids[:-1])
    if change == "prize" and instance.prize_by_id:
        return replace(instance, prize_by_id={v: p // 2 for v, p in instance.prize_by_id.items()})
    if change == "new arc":
        tail, head = np.int32(rng.sample(range(graph.vertex_count), 2))
        tails, heads = np.append(graph.tails, tail), np.append(graph.heads, head)
        graph = replace(
            graph, tails=tails, heads=heads, arc_weights=np.append(graph.arc_weights, 0)
        )
        return replace(instance, graph=graph)
    name = "vertex_weights" if change == "vertex" else "arc_weights"
    weights = getattr(graph, name).copy()
    weights[rng.randrange(len(weights))] *= rng.choice([0, 0.5, 1 - 2**-52])
    return replace(instance, graph=replace(graph, **{name: weights}))


def test_every_problem_is_among_the_kinds():
    """The checker would take a problem that it does not know for `unrestricted`."""
    assert {case(kind, 0).problem for kind in EVERY_KIND} == set(qrst.Problem)


@every_kind
def test_the_rules_never_prove_more_than_the_optimum(kind, proved):
    for rng, instance, cost in feasible_cases(kind, 10):
        assert outcome(instance, proved(instance, cost + 1, rng)) <= cost


@every_kind
def test_a_changed_proof(kind, proved):
    seen = Counter()
    for rng, instance, cost in feasible_cases(kind, 5):
        for claim in (cost, cost + 1):
            data = proved(instance, claim, rng)
            parts, data = dissect(instance, data), raised_claim(data) if claim == cost else data
            for _ in range(15):
                bound = outcome(
                    instance,
                    changed_proof(data, *parts, rng),
                )
                assert bound is None or bound <= cost
                seen[bound is None] += 1
    assert seen[True]
    assert seen[False]


@every_kind
def test_a_changed_instance(kind, proved):
    refuted = 0
    for rng, instance, cost in feasible_cases(kind, 6):
        data = proved(instance, cost, rng)
        for _ in range(8):
            easier = easier_instance(instance, rng)
            bound, least = outcome(easier, data), least_cost(easier)
            assert bound is None or bound <= least
            refuted += least < cost
    assert refuted
