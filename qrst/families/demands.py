"""The `problem`, `roots`, `terminals` and `pairs` parameters."""

from collections.abc import Sequence

from qrst.families.draws import Draws
from qrst.families.family import Parameter, Settings, choice, whole
from qrst.model.errors import InputError
from qrst.model.graph import Graph
from qrst.model.instance import Instance
from qrst.model.problem import Problem

MAX_ROOTS = 1_000
MAX_TERMINALS = 100_000
MAX_PAIRS = 100_000

DEMANDS: dict[str, Parameter] = {
    "roots": whole(2, 1, MAX_ROOTS, "q"),
    "terminals": whole(4, 0, MAX_TERMINALS, "t"),
    "problem": choice(*(problem.value for problem in Problem)),
    "pairs": whole(None, 1, MAX_PAIRS),
}


def check_demands(settings: Settings, vertices: float) -> None:
    roots, terminals, pairs = settings["roots"], settings["terminals"], settings["pairs"]
    if roots + terminals > vertices:
        raise InputError(f"{roots} roots and {terminals} terminals exceed {vertices} vertices")
    if settings["problem"] in (Problem.NETWORK, Problem.ALMOST_TRUNK):
        if not terminals:
            raise InputError(f"the {settings['problem']} problem needs at least one terminal")
        if pairs is not None and pairs > roots * terminals:
            raise InputError(f"{roots} roots and {terminals} terminals do not make {pairs} pairs")


def anywhere(settings: Settings, draws: Draws, graph: Graph) -> Instance:
    """Draw roots and terminals from all vertices of a strongly connected graph."""
    vertices = range(graph.vertex_count)
    return among(settings, draws, graph, vertices, vertices)


def among(
    settings: Settings, draws: Draws, graph: Graph, starts: Sequence[int], ends: Sequence[int]
) -> Instance:
    """Draw roots from `starts` and other vertices from `ends` as terminals."""
    roots = [starts[place] for place in draws.sample("roots", settings["roots"], len(starts))]
    enough = min(len(roots) + settings["terminals"], len(ends))
    drawn, taken = draws.sample("terminals", enough, len(ends)), set(roots)
    terminals = [ends[place] for place in drawn if ends[place] not in taken]
    return between(settings, draws, graph, roots, terminals[: settings["terminals"]])


def between(
    settings: Settings, draws: Draws, graph: Graph, roots: Sequence[int], terminals: Sequence[int]
) -> Instance:
    """Pose the chosen problem on the given vertex ids."""
    problem = Problem(settings["problem"])
    places = _pair_places(problem, settings["pairs"], len(roots), len(terminals), draws)
    pairs = tuple((roots[root], terminals[terminal]) for root, terminal in places)
    if problem is Problem.NETWORK:
        roots = list(dict.fromkeys(source for source, _ in pairs))
        terminals = list(dict.fromkeys(target for _, target in pairs))
    return Instance(graph, problem, tuple(roots), tuple(terminals), pairs)


def _pair_places(
    problem: Problem, count: int | None, roots: int, terminals: int, draws: Draws
) -> list[tuple[int, int]]:
    """Return pairs as places in R and T. Those of a network first use every root and terminal."""
    if problem is Problem.NETWORK:
        places = [(step % roots, step % terminals) for step in range(max(roots, terminals))]
    elif problem is Problem.ALMOST_TRUNK:
        places = []
    else:
        return []
    count = count or len(places) or 1
    places += [divmod(code, terminals) for code in draws.sample("pairs", count, roots * terminals)]
    return list(dict.fromkeys(places))[:count]
