"""The corrections in docs/algorithms/paper.md, each with the instance that shows it."""

from dataclasses import replace

import pytest

import qrst
from qrst import Move
from qrst.games.replay import replay
from qrst.model.normalize import normalize
from qrst.model.transforms import subdivision
from tests.game_graph.test_moves import cheapest_play, papers_moves, unit_costs
from tests.games.test_replay import solution_of
from tests.support import assert_matches_oracle, assert_optimum, make_instance, random_instance


def test_one_root_is_answered_by_st_directly():
    instance = make_instance([(0, 1), (1, 2), (1, 3), (3, 0)], [0], [2, 3])
    moves, nobody = papers_moves(instance, normalize(instance)[0]), frozenset()
    assert not list(moves(nobody, nobody, frozenset([2, 3])))
    (move,) = assert_matches_oracle(instance, "game").moves
    assert (move.kind, move.cost) == ("5", 1)
    assert qrst.solve(instance, "cautious").cost == 1


# The F-token passes the B-token on 2, and goes on to 4, from which the terminal 3 hangs.
OVERSHOOT = make_instance(
    [(0, 1, 1), (1, 2, 2), (2, 1, 4), (2, 4, 8), (4, 3, 16), (4, 0, 32)], [0, 1], [3]
)


def overshoot(**changes):
    flip = Move("4-b", 26, (4,), (1,), (), (1, 2, 4), ((1, 2), (2, 4), (4, 3)))
    return solution_of(
        Move("3-b", 4, (1,), (2,), (3,), (2, 1), ((2, 1),)),
        replace(flip, **changes),
        Move("3-a", 32, (0,), (1,), (), (4, 0), ((4, 0),)),
        Move("3-b", 1, (0,), (0,), (), (0, 1), ((0, 1),)),
    )


def test_the_cost_of_4b_runs_on_to_v():
    assert replay(OVERSHOOT, overshoot(), whole_graph=True).cost == 63
    with pytest.raises(qrst.VerificationError, match="states 2, but costs 26"):
        replay(OVERSHOOT, overshoot(cost=2))


def test_flips_that_end_at_f_are_left_out():
    for kind, message in (("4-a", "f and b are the same"), ("4-b", "ends at f")):
        with pytest.raises(qrst.VerificationError, match=message):
            replay(OVERSHOOT, overshoot(kind=kind, stops=(1, 2, 1), forward=(1,)))


def test_with_these_corrections_the_accelerated_optimum_is_the_size_plus_one():
    """Lemmas 8 and 9, for three roots."""
    for seed in range(12):
        instance = random_instance(seed, vertices=6, roots=3, terminals=2, weights="unit")
        if (size := qrst.solve(instance, "brute-force").cost) is not None:
            assert cheapest_play(unit_costs(instance)) == size + 1


def test_almost_trunk_is_not_a_sum_of_two_optima():
    a, b, s, t, p, x, y = range(7)
    arcs = [(a, p), (p, x), (p, y), (x, s), (y, t), (b, x), (b, y)]
    exempt = [(b, s), (b, t)]
    through_trunk = qrst.solve(make_instance(arcs, [a], [s, t], "trunk"), "brute-force")
    others = qrst.solve(make_instance(arcs, [], [], "network", exempt), "brute-force")
    assert through_trunk.cost + others.cost == 5
    for solver in ("auto", "mip", "brute-force"):
        instance = make_instance(arcs, [a, b], [s, t], "almost-trunk", exempt)
        assert_optimum(qrst.solve(instance, solver), 3)


@pytest.mark.parametrize("solver", ["cautious", "game"])
def test_charging_arcs_directly_is_as_good_as_subdividing(solver):
    for seed in range(25):
        instance = random_instance(seed, vertices=6, roots=2, terminals=seed % 3, weights="both")
        optimum = qrst.solve(instance, "mip").cost
        for equivalent in (instance, subdivision(instance)):
            assert_optimum(qrst.solve(equivalent, solver, reduce=False), optimum)
