"""Reads anyone's solution: JSON, GeoJSON, PACE output, or the subgraph in any format for graphs."""

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from qrst.formats.detect import detect
from qrst.formats.json_text import lowered, parse_json
from qrst.formats.labels import VertexFinder, from_json
from qrst.formats.pace import oriented, parse_solution, vertices_of
from qrst.formats.parsed_file import NO_DIRECTION, NO_WEIGHT, ReadOptions
from qrst.formats.solution_writers import CSV_HEADER, JSON_VERSION, from_csv_cell
from qrst.formats.source import FilePath, Source, load
from qrst.model.errors import UnsupportedError, VerificationError, suggestion
from qrst.model.instance import Instance, Pair
from qrst.model.networkx_graphs import plain_number
from qrst.model.solution import Solution, Status
from qrst.model.verify import subgraph_cost


def read_solution(
    instance: Instance, path: FilePath, numbered: bool, encoding: str | None = None
) -> Solution:
    """Return the unverified solution in a file. If it states no cost, the cost is computed.

    `numbered` is as in `qrst.formats.pace`. Raises `VerificationError` for an unknown vertex.
    """
    source = load(path, encoding, lambda: instance.graph.labels)
    options = ReadOptions(arc_weight=NO_WEIGHT, vertex_weight=NO_WEIGHT, matrix=False)
    if re.match(rb"\s*\{", source.data):
        stated = lowered(parse_json(source))
        if "features" in stated:
            return _from_json(instance, source, _with_arcs(source, stated))
        if "nodes" not in stated or "arcs" in stated:
            return _from_json(instance, source, stated)
    if re.search(rb"(?im)^[ \t]*VALUE[ \t]+\S+[ \t]*$", source.data[:10_000]):
        return parse_solution(instance, source.data, source.name, numbered)
    if source.data.strip() == ",".join(CSV_HEADER).encode():
        return _priced(_subgraph(instance, [], []))
    if re.match(rb'"?tail"?[,;\t]"?head"?[,;\t]"?weight', source.data):
        # Its rows are arcs, whatever directions the columns from the input give.
        options = replace(options, columns=CSV_HEADER[:2], direction=NO_DIRECTION)
    parsed = detect(source, options).read(source, options)
    finder = VertexFinder(instance.graph)
    labels = [_label(finder, label) for label in parsed.labels]
    arcs = [
        (labels[tail], labels[head]) for tail, head in zip(parsed.tails, parsed.heads, strict=True)
    ]
    if parsed.two_way is not None and parsed.two_way.any():
        arcs = oriented(instance, arcs)
    return _priced(_subgraph(instance, labels, arcs))


def _with_arcs(source: Source, collection: dict[str, Any]) -> dict[str, Any]:
    """Return a collection of GeoJSON features as the JSON of a solution."""
    features = collection["features"] if isinstance(collection["features"], list) else [None]
    rows = [lowered(lowered(feature).get("properties")) for feature in features]
    if not all(row.keys() >= {"tail", "head"} or "vertex" in row for row in rows):
        raise source.error(None, "each feature of a solution needs a 'tail' and a 'head'")
    arcs = [[row["tail"], row["head"]] for row in rows if row.keys() >= {"tail", "head"}]
    vertices = [row["vertex"] for row in rows if not row.keys() >= {"tail", "head"}]
    return collection | {"arcs": arcs, "vertices": vertices}


def _from_json(instance: Instance, source: Source, record: dict[str, Any]) -> Solution:
    _check_record(source, record)
    finder = VertexFinder(instance.graph)
    arcs = [(_label(finder, tail), _label(finder, head)) for tail, head in record.get("arcs", [])]
    vertices = [_label(finder, vertex) for vertex in record.get("vertices", [])]
    trunk = record.get("trunk")
    solution = replace(
        _subgraph(instance, vertices, arcs),
        status=Status(record.get("status", Status.FEASIBLE)),
        cost=record.get("cost"),
        lower_bound=record.get("lower_bound"),
        trunk=None if trunk is None else _label(finder, trunk),
    )
    return _priced(solution) if solution.cost is None and "status" not in record else solution


def _check_record(source: Source, record: dict[str, Any]) -> None:
    if _is_number(record.get("version")) and record["version"] > JSON_VERSION:
        cause = f"version {record['version']} was written by a newer qrst"
        raise source.error(None, cause, UnsupportedError)
    if "arcs" not in record and "status" not in record:
        raise source.error(None, f"a solution needs 'arcs'{suggestion('arcs', record)}")
    checks = {
        "status": (f"one of {', '.join(Status)}", lambda value: value in tuple(Status)),
        "cost": ("a number", _is_number),
        "lower_bound": ("a number", _is_number),
        "vertices": ("a list", lambda value: isinstance(value, list)),
        "arcs": ("a list of [tail, head] lists", _is_arc_list),
    }
    for key, (wanted, holds) in checks.items():
        if key in record and not holds(record[key]):
            raise source.error(None, f"{key!r} must be {wanted}")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300


def _is_arc_list(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(arc, list) and len(arc) == 2 for arc in value)


def _label(finder: VertexFinder, written: Any) -> Hashable:
    label = from_json(written)
    for spelling in (from_csv_cell(label) if isinstance(label, str) else label, label):
        if finder.find(spelling) is not None:
            return finder.label(spelling)
    near = suggestion(label, finder.graph.labels)
    raise VerificationError(f"{label!r} is not a vertex of the instance{near}")


def _subgraph(instance: Instance, vertices: list[Hashable], arcs: list[Pair]) -> Solution:
    chosen = vertices_of(instance, vertices, arcs)
    return Solution(Status.FEASIBLE, vertices=chosen, arcs=tuple(arcs), instance=instance)


def _priced(solution: Solution) -> Solution:
    assert solution.instance is not None
    cost = subgraph_cost(solution.instance, solution.vertices, solution.arcs)
    return replace(solution, cost=plain_number(cost))
