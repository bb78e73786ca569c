"""A solution as JSON, CSV, GraphML, GeoJSON or PACE output, with the input's own attributes."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import asdict
from typing import Any

from qrst.formats.geo.geojson_writer import geojson_text
from qrst.formats.labels import json_value, printable
from qrst.formats.pace import solution_text
from qrst.formats.solution_edges import edges_of, other_attributes
from qrst.model.instance import Instance
from qrst.model.solution import Solution

JSON_VERSION = 1
CSV_HEADER = ("tail", "head", "weight")
FORMAT_OF_SUFFIX = {
    ".json": "json",
    ".csv": "csv",
    ".graphml": "graphml",
    ".geojson": "geojson",
    ".pace": "pace",
    ".ost": "pace",
    ".sol": "pace",
}

_FORMULA = re.compile(r"'*[\s=+\-@＝＋－＠]")  # noqa: RUF001
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def formatted(name: str, instance: Instance, solution: Solution, numbered: bool) -> str:
    """Return `solution` in the format `name`. `numbered` is as in `qrst.formats.pace`."""
    if name == "pace":
        return solution_text(instance, solution, numbered)
    if name == "geojson":
        return geojson_text(instance, solution, _facts(instance, solution))
    return {"json": _json, "csv": _csv, "graphml": _graphml}[name](instance, solution)


def from_csv_cell(cell: str) -> str:
    """Undo the apostrophe that keeps a spreadsheet from running a label as a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _to_csv_cell(label: Hashable) -> str:
    text = str(label)
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def _facts(instance: Instance, solution: Solution) -> dict[str, Any]:
    return {
        "problem": str(instance.problem),
        "status": str(solution.status),
        "cost": solution.cost,
        "lower_bound": solution.lower_bound,
        "cost_description": instance.graph.cost_description,
        "left_out": solution.left_out,
        "forgone": solution.forgone,
        "skipped": instance.skipped,
        "notes": instance.notes,
        "warnings": instance.warnings + solution.warnings,
    }


def _json(instance: Instance, solution: Solution) -> str:
    record: dict[str, Any] = {
        "status": solution.status,
        "cost": solution.cost,
        "lower_bound": solution.lower_bound,
        "vertices": solution.vertices,
        "arcs": solution.arcs,
        "seconds": solution.seconds,
        **_facts(instance, solution),
        "roots": instance.roots,
        "terminals": instance.terminals,
        "pairs": instance.pairs,
        "groups": instance.groups,
        "trunk": solution.trunk,
        "within_budget": solution.within_budget,
        "message": solution.message,
        "solver": solution.solver,
        "moves": [asdict(move) for move in solution.moves],
        "arc_attributes": [
            {"weight": e.weight, **e.attributes} for e in edges_of(instance, solution)
        ],
        "snapped": instance.facts.get("snapped", []),
        "version": JSON_VERSION,
    }
    return json.dumps(record, default=json_value) + "\n"


def _csv(instance: Instance, solution: Solution) -> str:
    text = io.StringIO()
    # With labels in quotes, none can be taken for a comment or split at a semicolon.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    edges = edges_of(instance, solution)
    names = list(dict.fromkeys(name for edge in edges for name in edge.attributes))
    csv.writer(text, lineterminator="\n").writerow([*CSV_HEADER, *map(_to_csv_cell, names)])
    for edge in edges:
        others = (edge.attributes.get(name) for name in names)
        cells = (_to_csv_cell(value) if isinstance(value, str) else value for value in others)
        writer.writerow([_to_csv_cell(edge.tail), _to_csv_cell(edge.head), edge.weight, *cells])
    return text.getvalue()


def _graphml(instance: Instance, solution: Solution) -> str:
    import networkx

    subgraph = networkx.Graph() if instance.problem.undirected else networkx.DiGraph()
    vertices = _uniform(_vertex_data(instance, solution))
    subgraph.add_nodes_from(zip(map(_xml_text, solution.vertices), vertices, strict=True))
    edges = edges_of(instance, solution)
    for edge, data in zip(
        edges, _uniform([{"weight": float(e.weight), **e.attributes} for e in edges]), strict=True
    ):
        subgraph.add_edges_from([(_xml_text(edge.tail), _xml_text(edge.head), data)])
    facts = _facts(instance, solution) | {"crs": instance.graph.crs}
    listed = {
        name: "; ".join(map(str, value)) or None
        for name, value in facts.items()
        if isinstance(value, tuple)
    }
    subgraph.graph.update(_uniform([facts | listed])[0])
    text = io.BytesIO()
    networkx.write_graphml_xml(subgraph, text)
    return text.getvalue().decode()


def _vertex_data(instance: Instance, solution: Solution) -> list[dict[str, Any]]:
    graph, prizes = instance.graph, instance.prizes
    roles = {
        "root": set(instance.roots),
        "terminal": set(instance.terminals),
        "trunk": {solution.trunk},
        "prize": set(prizes),
    }
    written = [data for _, data in solution.to_networkx().nodes(data=True)]
    for label, data in zip(solution.vertices, written, strict=True):
        data["weight"] = float(data["weight"])
        data["role"] = " ".join(role for role in roles if label in roles[role]) or "added"
        data.update({"prize": prizes[label]} if label in prizes else {})
    if graph.vertex_attributes is None:
        return written
    stated = [graph.vertex_attributes[vertex] for vertex in graph.vertices(solution.vertices)]
    return list(map(dict.__or__, written, other_attributes(stated, written)))


def _uniform(items: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """In GraphML each attribute has one type, and no value is None."""
    types: dict[str, set[type]] = defaultdict(set)
    for item in items:
        for name, value in item.items():
            types[name] |= set() if value is None else {type(value)}

    def converted(name: str, value: Any) -> Any:
        if types[name] == {int, float}:
            return float(value)
        return value if types[name] in ({int}, {float}, {bool}) else _xml_text(value)

    return [
        {_xml_text(k): converted(k, v) for k, v in item.items() if v is not None} for item in items
    ]


def _xml_text(label: Hashable) -> str:
    """XML has no way to write most control characters."""
    return re.sub(
        r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", lambda c: printable(c[0]), str(label)
    )
