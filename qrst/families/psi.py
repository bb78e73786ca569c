"""The reduction of section 2, from Partitioned Subgraph Isomorphism to `unrestricted`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from qrst.families.demands import MAX_ROOTS
from qrst.families.embeddings import (
    Edge,
    destroy_embeddings,
    plant_embedding,
    random_host,
    random_pattern,
)
from qrst.families.family import (
    MAX_VERTICES,
    Family,
    Settings,
    boolean_parameter,
    check_size,
    integer_parameter,
    real_parameter,
)
from qrst.families.layers import columns
from qrst.families.random_streams import RandomStreams
from qrst.model.errors import InputError
from qrst.model.graph import Graph
from qrst.model.instance import Instance
from qrst.model.problem import Problem
from qrst.model.solution import Solution

_R_V, _R_E = 0, 1


def reduce_psi(
    pattern: Sequence[Edge], colours: Sequence[int], host_edges: Iterable[Edge], roots: int = 2
) -> Instance:
    """Return the paper's G' for a connected pattern on 0..k-1 and a host on 0..len(colours)-1.

    The vertices are R, V_H, T, E' and F in that order. `facts["budget"]` is k'.
    """
    labels = ["rV", "rE", *(f"r{number}" for number in range(3, roots + 1))]
    labels += [f"h{u}" for u in range(len(colours))]
    directed = [*pattern, *((j, i) for i, j in pattern)]
    terminal = {edge: len(labels) + index for index, edge in enumerate(directed)}
    labels += [f"t{i}_{j}" for i, j in directed]
    edges = sorted((u, v) for u, v in host_edges if (colours[u], colours[v]) in terminal)
    arcs = [(root, _R_V) for root in range(2, roots)]
    arcs += [(_R_V, roots + u) for u in range(len(colours))]
    first_a = len(labels)
    labels += [f"a{u}_{v}" for u, v in edges]
    for a, edge in enumerate(edges, first_a):
        arcs.append((_R_E, a))
        for u, v in (edge, edge[::-1]):
            b = len(labels)
            labels.append(f"b{u}_{v}")
            arcs += [(a, b), (roots + u, b), (b, terminal[colours[u], colours[v]])]
    points = columns([roots, len(colours), len(directed), len(edges), 2 * len(edges)])
    points[:, 0] = [(0, 1, 4, 2, 3)[int(column)] for column in points[:, 0]]
    graph = Graph.build(labels, *zip(*arcs, strict=True), coordinates=points)
    facts = {
        "budget": 3 * len(pattern) + len({colour for edge in pattern for colour in edge}),
        "pattern": [list(edge) for edge in pattern],
        "colours": list(colours),
    }
    ends = tuple(range(roots)), tuple(terminal.values())
    return Instance(graph, Problem.UNRESTRICTED, *ends, facts=facts)


def decode_embedding(instance: Instance, solution: Solution) -> list[int] | None:
    """Return the host vertex of each pattern vertex, or None unless the cost is within k'."""
    if "colours" not in instance.facts:
        raise InputError(f"{instance.name or 'the instance'} is not from the psi family")
    if solution.cost is None or solution.cost > instance.facts["budget"]:
        return None
    colours = instance.facts["colours"]
    chosen = (instance.graph.vertex(label) - len(instance.root_ids) for label in solution.vertices)
    return sorted((u for u in chosen if 0 <= u < len(colours)), key=colours.__getitem__)


def _pattern_edges(settings: Settings) -> int:
    vertices = settings["pattern_vertices"]
    return int(settings["pattern_edges"] or min(3 * vertices, vertices * (vertices - 1)) // 2)


def _check(settings: Settings) -> None:
    vertices, hosts = settings["pattern_vertices"], settings["host_vertices"]
    edges, maximum = _pattern_edges(settings), vertices * (vertices - 1) // 2
    if not vertices - 1 <= edges <= maximum:
        raise InputError(
            f"a connected pattern on {vertices} vertices has {vertices - 1} to {maximum} edges, "
            f"not {edges}"
        )
    if hosts < vertices:
        raise InputError(f"{hosts} host vertices cannot have {vertices} colours")
    if not settings["answer"] and (edges < 2 or hosts < 2 * vertices):
        raise InputError(
            "a feasible no-instance needs two pattern edges and two host vertices of each colour"
        )
    host_edges = edges * (2 + settings["density"] * (hosts // vertices + 1) ** 2)
    check_size(hosts + 3 * host_edges, hosts + 7 * host_edges)


def _generate(settings: Settings, streams: RandomStreams) -> Instance:
    vertices, hosts = settings["pattern_vertices"], settings["host_vertices"]
    pattern = random_pattern(vertices, _pattern_edges(settings), streams)
    classes = [range(i * hosts // vertices, (i + 1) * hosts // vertices) for i in range(vertices)]
    host = random_host(pattern, classes, settings["density"], streams)
    if settings["answer"]:
        plant_embedding(host, classes, streams)
    else:
        destroy_embeddings(host, classes)
    colours = [colour for colour, members in enumerate(classes) for _ in members]
    instance = reduce_psi(pattern, colours, set().union(*host.values()), settings["roots"])
    known = {"optimum": instance.facts["budget"]} if settings["answer"] else {}
    return replace(instance, facts={**instance.facts, "answer": settings["answer"], **known})


PSI = Family(
    "the reduction from Partitioned Subgraph Isomorphism: planted yes, certified no",
    {
        "pattern_vertices": integer_parameter(4, 2, 100, "k"),
        "pattern_edges": integer_parameter(None, 1, 4950, "e"),
        "host_vertices": integer_parameter(16, 2, MAX_VERTICES, "h"),
        "roots": integer_parameter(2, 2, MAX_ROOTS, "q"),
        "answer": boolean_parameter(True, ""),
        "density": real_parameter(0.3, 0, 1),
    },
    _check,
    _generate,
)
