"""Graphs, instances and solutions to and from the rows of the tables."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from qrst.model.graph import Graph
from qrst.model.instance import Instance
from qrst.model.move import Move
from qrst.model.networkx_graphs import plain_number
from qrst.model.solution import Solution, Status
from qrst.sweep.storage.labels import label_reader, label_type, label_writer

Row = dict[str, Any]


def digest(*parts: object) -> str:
    """Hash arrays and JSON values into a key."""
    hashed = hashlib.blake2b(digest_size=16)
    for part in parts:
        if isinstance(part, np.ndarray):
            data = part.astype(part.dtype.newbyteorder("<"), copy=False).tobytes()
        else:
            data = json.dumps(part, sort_keys=True).encode()
        hashed.update(b"%d:" % len(data) + data)
    return hashed.hexdigest()


def graph_row(graph: Graph) -> Row:
    """Return the row of `graphs`, with NumPy arrays for its lists of numbers."""
    kind, points = label_type(graph.labels), graph.coordinates
    row = {
        "label_type": kind,
        "labels": list(map(label_writer(kind), graph.labels)),
        "tails": graph.tails,
        "heads": graph.heads,
        "arc_weights": graph.arc_weights,
        "vertex_weights": graph.vertex_weights,
        "x": None if points is None else points[:, 0],
        "y": None if points is None else points[:, 1],
        "zones": graph.zones,
        "cost_description": graph.cost_description,
    }
    return {"graph_key": digest(*row.values()), **row}


def row_graph(row: Mapping[str, Any]) -> Graph:
    return Graph(
        labels=list(map(label_reader(row["label_type"]), row["labels"])),
        tails=np.array(row["tails"], np.int32),
        heads=np.array(row["heads"], np.int32),
        arc_weights=np.array(row["arc_weights"], np.float64),
        vertex_weights=np.array(row["vertex_weights"], np.float64),
        cost_description=row["cost_description"],
        coordinates=None if row["x"] is None else np.column_stack([row["x"], row["y"]]),
        zones=None if row["zones"] is None else np.array(row["zones"], np.bool_),
    )


def instance_row(instance: Instance, graph: Row) -> Row:
    """Return the columns that follow from `instance`, whose `graph_row` is `graph`."""
    labels = graph["labels"]
    asked: Row = {
        "problem": instance.problem.value,
        "roots": [labels[root] for root in instance.root_ids],
        "terminals": [labels[terminal] for terminal in instance.terminal_ids],
        "pairs": [{"source": labels[s], "target": labels[t]} for s, t in instance.pair_ids],
    }
    if instance.group_ids:  # only if present, so that other instances keep their keys
        asked["groups"] = [[labels[member] for member in group] for group in instance.group_ids]
    if prizes := sorted(instance.prize_by_id.items()):
        asked["prizes"] = [{"vertex": labels[v], "prize": float(prize)} for v, prize in prizes]
    content = ("label_type", "labels", "tails", "heads", "arc_weights", "vertex_weights", "zones")
    return {
        "instance": instance.name,
        **asked,
        "vertex_count": instance.graph.vertex_count,
        "arc_count": instance.graph.arc_count,
        "root_count": len(instance.root_ids),
        "terminal_count": len(instance.terminal_ids),
        "cost_description": instance.graph.cost_description,
        "optimum": _real(instance.facts.get("optimum")),
        "budget": _real(instance.facts.get("budget")),
        "answer": instance.facts.get("answer"),
        "facts": json.dumps(dict(instance.facts)),
        "instance_key": digest(asked, *(graph[column] for column in content)),
        "graph_key": graph["graph_key"],
    }


def row_instance(row: Mapping[str, Any], graph: Mapping[str, Any]) -> Instance:
    """Join a row of `instances` and its row of `graphs`."""
    read = label_reader(graph["label_type"])
    return Instance.from_graph(
        row_graph(graph),
        list(map(read, row["roots"])),
        list(map(read, row["terminals"])),
        row["problem"],
        [(read(pair["source"]), read(pair["target"])) for pair in row["pairs"]],
        groups=[list(map(read, group)) for group in row.get("groups") or ()],
        prizes={read(entry["vertex"]): entry["prize"] for entry in row.get("prizes") or ()},
        name=row["instance"],
        facts=json.loads(row.get("facts", "{}")),
    )


def solution_row(solution: Solution, graph: Graph) -> Row:
    """Return the columns that describe the subgraph of a verified `solution`."""
    writer = label_writer(label_type(graph.labels))
    has_prizes = solution.instance is not None and solution.instance.prize_by_id

    def write(label: Any) -> str:  # through the graph, since 1.0 and True both find the label 1
        return writer(graph.labels[graph.vertex(label)])

    return {
        "vertices": list(map(write, solution.vertices)),
        "arcs": [{"tail": write(tail), "head": write(head)} for tail, head in solution.arcs],
        "trunk": None if solution.trunk is None else write(solution.trunk),
        "moves": [_move_row(move.relabelled(write)) for move in solution.moves],
        "left_out": list(map(write, solution.left_out)) if has_prizes else None,
    }


def row_solution(run: Row, subgraph: Row | None, instance: Instance) -> Solution:
    """Join a row of `runs` and its row of `solutions`, if it has one."""
    read = label_reader(label_type(instance.graph.labels))
    subgraph = subgraph or {"vertices": (), "arcs": (), "trunk": None, "moves": ()}
    return Solution(
        status=Status(run["status"]),
        cost=None if run["cost"] is None else plain_number(run["cost"]),
        lower_bound=None if run["lower_bound"] is None else plain_number(run["lower_bound"]),
        vertices=tuple(map(read, subgraph["vertices"])),
        arcs=tuple((read(arc["tail"]), read(arc["head"])) for arc in subgraph["arcs"]),
        trunk=None if subgraph["trunk"] is None else read(subgraph["trunk"]),
        moves=tuple(_row_move(move).relabelled(read) for move in subgraph["moves"]),
        within_budget=run["within_budget"],
        message=run["message"] or "",
        solver=run["solver"],
        seconds=run["seconds"],
        phases=dict(run["phases"] or ()),
        counts=dict(run["counts"] or ()),
        instance=instance,
        closed_by=run.get("closed_by") or "",
    )


def _move_row(move: Move) -> Row:
    arcs = [{"tail": tail, "head": head} for tail, head in move.arcs]
    return vars(move) | {"cost": float(move.cost), "arcs": arcs}


def _row_move(row: Row) -> Move:
    return replace(Move(**row), arcs=tuple((arc["tail"], arc["head"]) for arc in row["arcs"]))


def _real(value: float | None) -> float | None:
    return None if value is None else float(value)
