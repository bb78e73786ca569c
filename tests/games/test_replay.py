"""The replayer accepts plays worked on paper, and rejects each kind of tampering."""

from dataclasses import replace

import pytest

import qrst
from qrst import Move
from qrst.games.replay import replay
from qrst.kernels.sources import _imports
from tests.support import make_instance


def solution_of(*moves, trunk=None):
    arcs = tuple(dict.fromkeys(arc for move in moves for arc in move.arcs))
    vertices = tuple({end for arc in arcs for end in arc})
    cost = sum(move.cost for move in moves)
    return qrst.Solution(qrst.Status.OPTIMAL, cost, cost, vertices, arcs, trunk, moves)


# Both roots cross the bridge 2 -> 3, and the terminal 4 hangs from its head.
ARCS = [(0, 2, 1), (1, 2, 2), (2, 3, 4), (3, 0, 8), (3, 1, 16), (3, 4, 32), (2, 4, 64)]
BRIDGE = make_instance(ARCS, [0, 1], [4], vertex_weights=[5, 5, 100, 200, 5])
ACCELERATED = (
    Move("3-a", 102, (2,), (1,), (4,), (1, 2), ((1, 2),)),
    Move("3-b", 216, (2,), (3,), (4,), (3, 1), ((3, 1),)),
    Move("4-a", 36, (3,), (2,), (), (2, 3), ((2, 3), (3, 4))),
    Move("3-a", 8, (0,), (2,), (), (3, 0), ((3, 0),)),
    Move("3-b", 1, (0,), (0,), (), (0, 2), ((0, 2),)),
)
CAUTIOUS = (
    Move("1-a", 102, (2,), (1,), (4,), (1, 2), ((1, 2),)),
    Move("1-c", 232, (2,), (1,), (3,), (3, 4), ((3, 4),)),
    Move("1-b", 16, (2,), (3,), (), (3, 1), ((3, 1),)),
    Move("2-a", 4, (3,), (2,), (), (2, 3), ((2, 3),)),
    Move("1-a", 8, (0,), (2,), (), (3, 0), ((3, 0),)),
    Move("1-b", 1, (0,), (0,), (), (0, 2), ((0, 2),)),
)


@pytest.mark.parametrize("moves", [ACCELERATED, CAUTIOUS])
def test_rebuilds_the_solution(moves):
    rebuilt = replay(BRIDGE, solution_of(*moves), whole_graph=True)
    assert rebuilt.cost == qrst.solve(BRIDGE, "brute-force").cost == 363
    assert set(rebuilt.arcs) == {arc[:2] for arc in ARCS[:-1]}


@pytest.mark.parametrize(
    ("index", "change", "message"),
    [
        (0, {"cost": 2}, r"move 1 \(3-a\): it states 2, but costs 102"),
        (0, {"stops": (0, 2), "arcs": ((0, 2),)}, "no F-token is at the arc's tail"),
        (0, {"stops": (1, 3)}, "not an arc of the graph"),
        (0, {"forward": (1, 2)}, "the F-tokens do not end"),
        (0, {"forward": (9,)}, "9 is not a vertex"),
        (0, {"waiting": ()}, "the D-tokens do not end"),
        (0, {"arcs": ((1, 2), (2, 4))}, "and no other"),
        (1, {"waiting": ()}, "its own arcs lack a path"),
        (1, {"kind": "1-b"}, "this game's moves are 3-a"),
        (1, {"arcs": ((1, 3),)}, "there is no arc 1 -> 3"),
        (2, {"cost": 4}, "costs 36 by its own arcs"),
        (2, {"stops": (2, 0, 3)}, "a stop has no token"),
        (2, {"stops": (2, 2)}, "f and b are the same"),
        (2, {"stops": ()}, "at least two stops"),
        (2, {"backward": (3,)}, "the B-tokens do not end"),
        (2, {"kind": "4-b"}, "ends at f or at a B-token"),
        (4, {"waiting": (4,)}, "a terminal starts to wait"),
        (4, {"kind": "5", "stops": (0,)}, "not every F- and B-token is at r0"),
    ],
)
def test_names_the_broken_rule(index, change, message):
    moves = list(ACCELERATED)
    moves[index] = replace(moves[index], **change)
    with pytest.raises(qrst.VerificationError, match=message):
        replay(BRIDGE, solution_of(*moves))


@pytest.mark.parametrize(
    ("solution", "message"),
    [
        (solution_of(*ACCELERATED[:-1]), "does not end with every token at one root"),
        (replace(solution_of(*ACCELERATED), cost=362), "the moves cost 363"),
        (replace(solution_of(*ACCELERATED), moves=()), "has no moves"),
        (replace(solution_of(*ACCELERATED), arcs=((0, 2),)), "differ in arc"),
        (qrst.Solution(qrst.Status.TIME_LIMIT), "there is no play"),
    ],
)
def test_the_play_must_be_whole_and_match_its_solution(solution, message):
    with pytest.raises(qrst.VerificationError, match=message):
        replay(BRIDGE, solution)


def test_only_the_whole_graph_shows_that_a_tree_is_not_the_cheapest():
    moves = list(ACCELERATED)
    moves[2] = replace(moves[2], cost=68, arcs=((2, 3), (2, 4)))
    assert replay(BRIDGE, solution_of(*moves)).cost == 395
    with pytest.raises(qrst.VerificationError, match="costs 36 by the graph"):
        replay(BRIDGE, solution_of(*moves), whole_graph=True)


def test_one_root_with_too_many_terminals_for_a_table():
    terminals = range(2, 60)
    arcs = ((0, 1), *((1, terminal) for terminal in terminals))
    star = make_instance([(*arc, 1) for arc in arcs], [0], terminals)
    finish = Move("5", 59, (0,), (0,), (), (0,), arcs)
    assert replay(star, solution_of(finish)).cost == 59
    with pytest.raises(qrst.VerificationError, match="costs 59"):
        replay(star, solution_of(replace(finish, cost=58)))
    with pytest.raises(qrst.VerificationError, match="lack a path"):
        replay(star, solution_of(replace(finish, cost=58, arcs=arcs[:-1])))


def test_a_trunk_play_opens_with_its_in_trees():
    instance = make_instance(ARCS, [0, 1], [4], "trunk", vertex_weights=[5, 5, 100, 200, 5])
    in_trees = Move("in-trees", 103, (2,), (2,), (4,), (2,), ((0, 2), (1, 2)))
    finish = Move("5", 64, (2,), (2,), (), (2,), ((2, 4),))
    assert replay(instance, solution_of(in_trees, finish, trunk=2), whole_graph=True).cost == 167
    for change, message in [
        ({"cost": 3}, "costs 103"),
        ({"cost": 101, "arcs": ((0, 2),)}, "a root has no path to an image"),
        ({"waiting": ()}, "do not start on the images"),
        ({"kind": "3-a"}, "opens with 'in-trees'"),
    ]:
        with pytest.raises(qrst.VerificationError, match=message):
            replay(instance, solution_of(replace(in_trees, **change), finish))


@pytest.mark.parametrize("module", ["replay", "replay_costs", "replay_rules"])
def test_shares_no_code_with_a_search(module):
    imported = _imports(f"qrst.games.{module}")
    assert all(name.startswith(("qrst.model.", "qrst.games.replay_")) for name in imported)
    assert "qrst.model.normalized" not in imported
