"""Writes STP, such that `qrst.read` gives the same instance back."""

import math
from collections.abc import Iterator

import numpy as np

from qrst.formats.output import number_text, write_text
from qrst.formats.source import FilePath
from qrst.formats.stp_extras import extra_lines
from qrst.model.arrays import Ints
from qrst.model.instance import Instance
from qrst.model.normalize import cheapest_arcs


def write_stp(instance: Instance, path: FilePath) -> None:
    """Write `instance`, with vertex i of its graph as number i + 1. A `.gz` path is compressed."""
    write_text(path, stp_text(instance))


def stp_text(instance: Instance) -> str:
    return "\n".join(_lines(instance)) + "\n"


def _lines(instance: Instance) -> Iterator[str]:
    graph = instance.graph
    name = " ".join(instance.name.replace('"', "'").split())
    yield "33D32945 STP File, STP Format Version 1.0\n"
    yield f'SECTION Comment\nName "{name}"\nProblem "{instance.problem}"\nEND\n'
    yield from _graph_lines(instance)
    yield from _terminal_lines(instance)
    if graph.vertex_weights.any() or not (graph.tails != graph.heads).any():
        yield "SECTION NodeWeights"
        yield from (f"NW {number_text(weight)}" for weight in graph.vertex_weights.tolist())
        yield "END\n"
    if graph.coordinates is not None:
        yield "SECTION Coordinates"
        for number, (x, y) in enumerate(graph.coordinates.tolist(), 1):
            if not math.isnan(x + y):
                yield f"DD {number} {number_text(x)} {number_text(y)}"
        yield "END\n"
    yield from extra_lines(instance)
    yield "EOF"


def _graph_lines(instance: Instance) -> Iterator[str]:
    """Where directions are ignored, the file has edges, so that other solvers ignore them too."""
    graph, kind = instance.graph, "Edges" if instance.problem.undirected else "Arcs"
    arcs: Ints
    if not instance.problem.undirected:
        arcs = np.arange(graph.arc_count)
    elif graph.undirected and graph.edge_ids is not None:
        arcs = np.unique(graph.edge_ids, return_index=True)[1]
    else:
        low, high = np.sort([graph.tails, graph.heads], axis=0)
        arcs = cheapest_arcs(low, high, graph.arc_weights)
    yield f"SECTION Graph\nNodes {graph.vertex_count}\n{kind} {len(arcs)}"
    tails, heads = ((ends[arcs] + 1).tolist() for ends in (graph.tails, graph.heads))
    weights = map(number_text, graph.arc_weights[arcs].tolist())
    yield from map((kind[0] + " {} {} {}").format, tails, heads, weights)
    yield "END\n"


def _terminal_lines(instance: Instance) -> Iterator[str]:
    roots, terminals, prizes = instance.root_ids, instance.terminal_ids, instance.prize_by_id
    count = len({*roots, *terminals, *prizes}) if prizes else len(terminals)
    yield f"SECTION Terminals\nTerminals {count}"
    yield from (f"{'RootP' if prizes else 'Root'} {root + 1}" for root in roots)
    yield from (f"T {terminal + 1}" for terminal in terminals)
    yield from (f"TP {vertex + 1} {number_text(prize)}" for vertex, prize in prizes.items())
    yield "END\n"
