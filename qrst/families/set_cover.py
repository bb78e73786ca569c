"""The reduction from Set Cover that the paper's introduction mentions.

The first root points to each set, and a set to its elements, which are the terminals. The roots
lie on a cycle. So the cheapest solution is the cheapest cover.
"""

from qrst.families.demands import MAX_ROOTS, MAX_TERMINALS
from qrst.families.family import (
    MAX_VERTICES,
    Family,
    Settings,
    check_size,
    choice_parameter,
    integer_parameter,
)
from qrst.families.layers import columns
from qrst.families.random_streams import RandomStreams
from qrst.families.weights import weight_parameters, weighted_graph
from qrst.model.errors import InputError
from qrst.model.instance import Instance
from qrst.model.problem import Problem


def _smallest_cover(settings: Settings) -> int:
    return int(-(-settings["elements"] // settings["set_size"]))


def _check(settings: Settings) -> None:
    elements, sets, size = settings["elements"], settings["sets"], settings["set_size"]
    check_size(settings["roots"] + sets + elements, settings["roots"] + sets * (1 + size))
    if size > elements:
        raise InputError(f"a set cannot hold {size} of {elements} elements")
    if sets < _smallest_cover(settings):
        raise InputError(f"{sets} sets of size {size} cannot cover {elements} elements")


def _sets(settings: Settings, streams: RandomStreams) -> list[list[int]]:
    """Return sets of equal size, among them a cover with as few as that size allows."""
    elements, count, size = settings["elements"], settings["sets"], settings["set_size"]
    order = streams.permutation("cover", elements).tolist() * 2
    sets = [order[start : start + size] for start in range(0, elements, size)]
    sets += [streams.sample(f"set {number}", size, elements) for number in range(count - len(sets))]
    return [sorted(sets[index]) for index in streams.permutation("order", count).tolist()]


def _generate(settings: Settings, streams: RandomStreams) -> Instance:
    roots, sets, elements = settings["roots"], settings["sets"], settings["elements"]
    labels = [f"r{number}" for number in range(roots)]
    labels += [f"set{number}" for number in range(sets)]
    terminals = range(len(labels), len(labels) + elements)
    labels += [f"e{number}" for number in range(elements)]
    arcs = [(root, (root + 1) % roots) for root in range(roots) if roots > 1]
    for vertex, members in enumerate(_sets(settings, streams), roots):
        arcs += [(0, vertex), *((vertex, terminals[member]) for member in members)]
    tails, heads = zip(*arcs, strict=True)
    graph = weighted_graph(
        settings, streams, labels, tails, heads, columns([roots, sets, elements])
    )
    facts = {"optimum": _smallest_cover(settings)} if settings["weights"] == "unit" else {}
    problem = Problem(settings["problem"])
    return Instance(graph, problem, tuple(range(roots)), tuple(terminals), facts=facts)


SET_COVER = Family(
    "the reduction from Set Cover, with a planted smallest cover",
    {
        "elements": integer_parameter(12, 1, MAX_TERMINALS, "t"),
        "sets": integer_parameter(20, 1, MAX_VERTICES, "sets"),
        "set_size": integer_parameter(3, 1, MAX_TERMINALS, "size"),
        "roots": integer_parameter(1, 1, MAX_ROOTS, "q"),
        "problem": choice_parameter("pedestal", "trunk", "unrestricted"),
        **weight_parameters("unit", "vertex"),
    },
    _check,
    _generate,
)
