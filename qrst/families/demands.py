"""The `problem`, `roots`, `terminals`, `pairs` and prize parameters."""

from collections.abc import Sequence
from dataclasses import replace

from qrst.families.family import Parameter, Settings, choice_parameter, integer_parameter
from qrst.families.random_streams import RandomStreams
from qrst.model.errors import InputError
from qrst.model.graph import Graph
from qrst.model.instance import Instance
from qrst.model.problem import Problem

MAX_ROOTS = 1_000
MAX_TERMINALS = 100_000
MAX_PAIRS = 100_000

DEMANDS: dict[str, Parameter] = {
    "roots": integer_parameter(2, 0, MAX_ROOTS, "q"),
    "terminals": integer_parameter(4, 0, MAX_TERMINALS, "t"),
    "problem": choice_parameter(*(problem.value for problem in Problem)),
    "pairs": integer_parameter(None, 1, MAX_PAIRS),
}
PRIZES: dict[str, Parameter] = {
    "prizes": integer_parameter(0, 0, MAX_TERMINALS),
    "max_prize": integer_parameter(500, 1, 10**12),
}


def check_demands(settings: Settings, vertices: float) -> None:
    roots, terminals, pairs = settings["roots"], settings["terminals"], settings["pairs"]
    problem, prizes = Problem(settings["problem"]), settings.get("prizes", 0)
    if roots + terminals + prizes > vertices:
        asked = f"{roots} roots and {terminals} terminals" + bool(prizes) * f" with {prizes} prizes"
        raise InputError(f"{asked} exceed {vertices} vertices")
    if not roots and (problem is not Problem.TREE or not terminals + prizes):
        raise InputError("roots must be at least 1, except for a tree with terminals or prizes")
    if prizes and not problem.takes_prizes:
        raise InputError(f"the {problem} problem takes no prizes; pedestal, any-root and tree do")
    if problem in (Problem.NETWORK, Problem.FOREST, Problem.ALMOST_TRUNK):
        if not terminals:
            raise InputError(f"the {settings['problem']} problem needs at least one terminal")
        if pairs is not None and pairs > roots * terminals:
            raise InputError(f"{roots} roots and {terminals} terminals do not make {pairs} pairs")


def draw_from_all(settings: Settings, streams: RandomStreams, graph: Graph) -> Instance:
    """Draw roots and terminals from all vertices of a strongly connected graph."""
    vertices = range(graph.vertex_count)
    return draw_from(settings, streams, graph, vertices, vertices)


def draw_from(
    settings: Settings,
    streams: RandomStreams,
    graph: Graph,
    starts: Sequence[int],
    ends: Sequence[int],
) -> Instance:
    """Draw roots from `starts` and other vertices from `ends` as terminals, and then for prizes."""
    roots = [starts[index] for index in streams.sample("roots", settings["roots"], len(starts))]
    count, prizes = settings["terminals"], settings["prizes"]
    enough = min(len(roots) + count + prizes, len(ends))
    drawn, taken = streams.sample("terminals", enough, len(ends)), set(roots)
    terminals = [ends[index] for index in drawn if ends[index] not in taken]
    amounts = 1.0 + streams.integers("prizes", prizes, settings["max_prize"])
    prize_by_id = dict(zip(terminals[count : count + prizes], amounts.tolist(), strict=True))
    instance = make_instance(settings, streams, graph, roots, terminals[:count])
    return replace(instance, prize_by_id=prize_by_id)


def make_instance(
    settings: Settings,
    streams: RandomStreams,
    graph: Graph,
    roots: Sequence[int],
    terminals: Sequence[int],
) -> Instance:
    """Pose the chosen problem on the given vertex ids."""
    problem = Problem(settings["problem"])
    indices = _pair_indices(problem, settings["pairs"], len(roots), len(terminals), streams)
    pairs = tuple((roots[root], terminals[terminal]) for root, terminal in indices)
    if problem is Problem.NETWORK:
        roots = list(dict.fromkeys(source for source, _ in pairs))
        terminals = list(dict.fromkeys(target for _, target in pairs))
    elif problem is Problem.FOREST:
        roots, terminals = [], list(dict.fromkeys(end for pair in pairs for end in pair))
    return Instance(graph, problem, tuple(roots), tuple(terminals), pairs)


def _pair_indices(
    problem: Problem, count: int | None, roots: int, terminals: int, streams: RandomStreams
) -> list[tuple[int, int]]:
    """Return pairs as indices into R and T. A network's first use every root and terminal."""
    if problem in (Problem.NETWORK, Problem.FOREST):
        indices = [(step % roots, step % terminals) for step in range(max(roots, terminals))]
    elif problem is Problem.ALMOST_TRUNK:
        indices = []
    else:
        return []
    count = count or len(indices) or 1
    indices += [
        divmod(code, terminals) for code in streams.sample("pairs", count, roots * terminals)
    ]
    return list(dict.fromkeys(indices))[:count]
