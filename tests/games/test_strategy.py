"""Any solution can be played, however many roots and terminals it has."""

import random

import pytest

import qrst
from qrst.games.plays.ending import ending_in_a_play
from qrst.games.replay import replay
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.model.solve_state import SolveState
from tests.support import make_instance


def ears(rng, problem):
    """A sparse, strongly connected graph, in which many paths must share arcs."""
    count, ends = 1, []
    for _ in range(rng.randint(1, 14)):
        inner = range(count, count + rng.randint(0, 4))
        path = [rng.randrange(count), *inner, rng.randrange(count)]
        ends += [(path[i], path[i + 1]) for i in range(len(path) - 1)]
        count += len(inner)
    roots = rng.sample(range(count), rng.randint(1, min(count, 12)))
    terminals = rng.sample(range(count), rng.randint(0, min(count, 5)))
    arcs = [(*arc, rng.randint(0, 3)) for arc in ends]
    return make_instance(arcs, roots, terminals, problem, None, rng.choices(range(4), k=count))


@pytest.mark.parametrize("problem", ["pedestal", "trunk"])
def test_the_play_along_a_whole_graph_is_legal_and_pays_for_everything_once(problem):
    kinds = set()
    for seed in range(500):
        instance = ears(random.Random(seed), problem)
        state = SolveState(normalize(instance)[0], Limits())
        with ending_in_a_play(state):
            state.update_incumbent(range(state.normalized.arc_count))
        arcs = [arc for move in state.moves for arc in move.arcs]
        assert len(arcs) == len(set(arcs))
        played = qrst.Solution(
            qrst.Status.FEASIBLE, state.upper, 0, (), tuple(arcs), state.trunk, state.moves
        )
        replay(instance, played)
        kinds.update(move.kind for move in state.moves)
    assert kinds >= {"3-a", "3-b", "4-a", "4-b", "5"}
