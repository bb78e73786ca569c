"""PACE 2018's input and output. Its input is read as STP.

A solution is `VALUE cost` and then one arc a line. Vertex i of the graph is number i + 1, as in
the files that qrst writes; with `numbered=False` vertices go by their labels.
"""

import math
import shlex
from collections import defaultdict
from collections.abc import Callable, Hashable

import numpy as np

from qrst.formats import cells
from qrst.formats.labels import VertexFinder
from qrst.formats.output import number_text, write_text
from qrst.formats.source import FilePath, Source, excerpt, with_text
from qrst.model.errors import UnsupportedError, VerificationError
from qrst.model.graph import Graph
from qrst.model.instance import Instance, Pair
from qrst.model.networkx_graphs import plain_number
from qrst.model.problem import Problem
from qrst.model.solution import Solution, Status


def pace_obstacle(instance: Instance) -> str | None:
    """Say what `instance` has that PACE input cannot state, if anything."""
    graph = instance.graph
    if instance.prize_by_id:
        return "prizes"
    if instance.problem is Problem.FOREST:
        return "a forest"
    if len(instance.root_ids) > 1 and instance.problem is not Problem.TREE:
        return "several roots"
    if graph.vertex_weights.any():
        return "vertex weights"
    if graph.zones is not None:
        return "zones"
    return None if is_symmetric(graph) else "arcs without a reverse arc of the same weight"


def write_pace(instance: Instance, path: FilePath) -> None:
    """Write `instance` with its root as the first terminal, or raise `UnsupportedError`."""
    if obstacle := pace_obstacle(instance):
        raise UnsupportedError(f"PACE input cannot state {obstacle}; STP can")
    edges = [arc for arc in sorted(_weighted_arcs(instance.graph)) if arc[0] < arc[1]]
    terminals = dict.fromkeys(instance.root_ids + instance.terminal_ids)
    lines = [
        f"SECTION Graph\nNodes {instance.graph.vertex_count}\nEdges {len(edges)}",
        *(f"E {tail + 1} {head + 1} {number_text(weight)}" for tail, head, weight in edges),
        f"END\n\nSECTION Terminals\nTerminals {len(terminals)}",
        *(f"T {terminal + 1}" for terminal in terminals),
        "END\n\nEOF\n",
    ]
    write_text(path, "\n".join(lines))


def solution_text(instance: Instance, solution: Solution, numbered: bool = True) -> str:
    """Return `solution` as PACE output; where it has no cost, its status is the value."""

    def name(label: Hashable) -> str:
        return str(instance.graph.vertex(label) + 1) if numbered else shlex.quote(str(label))

    value = solution.status if solution.cost is None else number_text(solution.cost)
    return f"VALUE {value}\n" + "".join(f"{name(u)} {name(v)}\n" for u, v in solution.arcs)


def parse_solution(
    instance: Instance, text: str | bytes, name: str = "the solution", numbered: bool = True
) -> Solution:
    """Return the unverified solution that `text` states, as `feasible` if it has a cost.

    Raises `InputError` for what is not PACE output, `VerificationError` for an unknown vertex.
    """
    source = with_text(Source(name), text.encode() if isinstance(text, str) else text)
    label = _numbered_label(instance.graph) if numbered else VertexFinder(instance.graph).label
    value: float | Status | None = None
    arcs: list[Pair] = []
    for line, row in enumerate(source.data.decode(errors="replace").split("\n"), 1):
        words = _words(row)
        if len(words) == 2 and value is None and words[0].upper() == "VALUE":
            value = _value(source, line, words[1])
        elif not words or (words[0] in ("c", "#") and (numbered or len(words) != 2)):
            continue
        elif value is None or len(words) != 2:
            wanted = "'VALUE cost'" if value is None else "two vertices"
            raise source.error(line, f"expected {wanted}, not {excerpt(row)}")
        else:
            arcs.append((label(words[0]), label(words[1])))
    if value is None:
        raise source.error(None, "there is no line 'VALUE cost'")
    if isinstance(value, Status):
        return Solution(value, arcs=tuple(arcs), instance=instance)
    arcs = oriented(instance, arcs)
    vertices = vertices_of(instance, [], arcs, value)
    return Solution(Status.FEASIBLE, value, None, vertices, tuple(arcs), instance=instance)


def vertices_of(
    instance: Instance, listed: list[Hashable], arcs: list[Pair], cost: float | None = None
) -> tuple[Hashable, ...]:
    """Return the vertices of a solution that may state only its arcs and its `cost`."""
    named = [*instance.roots, *instance.terminals, *listed, *(end for arc in arcs for end in arc)]
    if named or not instance.prize_by_id:
        return tuple(dict.fromkeys(named))
    # A tree without edges is one vertex: the one that costs as stated, or else the best.
    graph, prizes = instance.graph, instance.prize_by_id
    costs = graph.vertex_weights + math.fsum(prizes.values())
    costs[list(prizes)] -= list(prizes.values())
    return (graph.labels[int(np.argmin(np.abs(costs - (cost or 0))))],)


def _words(row: str) -> list[str]:
    try:
        return shlex.split(row) if "'" in row or '"' in row else row.split()
    except ValueError:
        return row.split()


def _value(source: Source, line: int, word: str) -> float | Status:
    if word.lower() in (Status.INFEASIBLE, Status.TIME_LIMIT, Status.MEMORY_LIMIT):
        return Status(word.lower())
    if not cells.is_number(word) or not math.isfinite(float(word)):
        raise source.error(line, f"the value {excerpt(word)} is not a finite number")
    return plain_number(float(word))


def _numbered_label(graph: Graph) -> Callable[[str], Hashable]:
    def label(word: str) -> Hashable:
        if not (word.isdecimal() and len(word) < 20 and 1 <= int(word) <= graph.vertex_count):
            raise VerificationError(
                f"{excerpt(word)} is not a vertex from 1 to {graph.vertex_count}"
            )
        return graph.labels[int(word) - 1]

    return label


def oriented(instance: Instance, arcs: list[Pair]) -> list[Pair]:
    """Turn the edges of an undirected tree away from its roots: PACE lists them either way."""
    is_outward = len(instance.root_ids) == 1 or instance.problem is Problem.ANY_ROOT
    if instance.problem.undirected or not is_outward or not is_symmetric(instance.graph):
        return arcs
    neighbours = defaultdict(list)
    for tail, head in arcs:
        neighbours[tail].append(head)
        neighbours[head].append(tail)
    order = list(instance.roots)
    parents: dict[Hashable, Hashable] = {root: root for root in order}
    for vertex in order:
        for neighbour in neighbours[vertex]:
            if neighbour not in parents:
                parents[neighbour] = vertex
                order.append(neighbour)
    listed = set(arcs)
    return [(v, u) if parents.get(u) == v and (v, u) not in listed else (u, v) for u, v in arcs]


def _weighted_arcs(graph: Graph) -> set[tuple[int, int, float]]:
    return set(
        zip(graph.tails.tolist(), graph.heads.tolist(), graph.arc_weights.tolist(), strict=True)
    )


def is_symmetric(graph: Graph) -> bool:
    if not np.array_equal(np.unique(graph.tails), np.unique(graph.heads)):
        return False
    arcs = _weighted_arcs(graph)
    return all((head, tail, weight) in arcs for tail, head, weight in arcs)
