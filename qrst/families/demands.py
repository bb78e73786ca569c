"""The `problem`, `roots`, `terminals` and `pairs` parameters."""

from collections.abc import Sequence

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
    "roots": integer_parameter(2, 1, MAX_ROOTS, "q"),
    "terminals": integer_parameter(4, 0, MAX_TERMINALS, "t"),
    "problem": choice_parameter(*(problem.value for problem in Problem)),
    "pairs": integer_parameter(None, 1, MAX_PAIRS),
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
    """Draw roots from `starts` and other vertices from `ends` as terminals."""
    roots = [starts[index] for index in streams.sample("roots", settings["roots"], len(starts))]
    enough = min(len(roots) + settings["terminals"], len(ends))
    drawn, taken = streams.sample("terminals", enough, len(ends)), set(roots)
    terminals = [ends[index] for index in drawn if ends[index] not in taken]
    return make_instance(settings, streams, graph, roots, terminals[: settings["terminals"]])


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
    return Instance(graph, problem, tuple(roots), tuple(terminals), pairs)


def _pair_indices(
    problem: Problem, count: int | None, roots: int, terminals: int, streams: RandomStreams
) -> list[tuple[int, int]]:
    """Return pairs as indices into R and T. A network's first use every root and terminal."""
    if problem is Problem.NETWORK:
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
