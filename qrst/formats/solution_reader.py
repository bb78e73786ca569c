"""Reads anyone's solution: JSON, PACE output, or the subgraph in any format for graphs."""

import json
import math
import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from qrst.formats.detect import detect
from qrst.formats.labels import VertexFinder, from_json
from qrst.formats.pace import oriented, parse_solution
from qrst.formats.parsed_file import NO_WEIGHT, ReadOptions
from qrst.formats.solution_writers import CSV_HEADER, JSON_VERSION, from_csv_cell
from qrst.formats.source import FilePath, Source, load
from qrst.model.errors import UnsupportedError, VerificationError, suggestion
from qrst.model.instance import Instance, Pair
from qrst.model.networkx_graphs import plain_number
from qrst.model.solution import Solution, Status


def read_solution(
    instance: Instance, path: FilePath, numbered: bool, encoding: str | None = None
) -> Solution:
    """Return the unverified solution in a file. If it states no cost, the cost is computed.

    `numbered` is as in `qrst.formats.pace`. Raises `VerificationError` for an unknown vertex.
    """
    source = load(path, encoding)
    if re.match(rb"\s*\{", source.data):
        return _from_json(instance, source)
    if re.search(rb"(?im)^[ \t]*VALUE[ \t]+\S+[ \t]*$", source.data[:10_000]):
        return parse_solution(instance, source.data, source.name, numbered)
    if source.data.strip() == ",".join(CSV_HEADER).encode():
        return _priced(_subgraph(instance, [], []))
    parsed = detect(source).read(source, ReadOptions(arc_weight=NO_WEIGHT, vertex_weight=NO_WEIGHT))
    finder = VertexFinder(instance.graph)
    labels = [_label(finder, label) for label in parsed.labels]
    arcs = [
        (labels[tail], labels[head]) for tail, head in zip(parsed.tails, parsed.heads, strict=True)
    ]
    if parsed.two_way is not None and parsed.two_way.any():
        arcs = oriented(instance, arcs)
    return _priced(_subgraph(instance, labels, arcs))


def _from_json(instance: Instance, source: Source) -> Solution:
    record = _json_record(source)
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


def _json_record(source: Source) -> dict[str, Any]:
    text = source.text()
    try:
        stated = json.loads(text)
    except json.JSONDecodeError as error:
        line = min(error.lineno, source.last_line)
        raise source.error(line, f"not JSON ({error.msg}), or truncated") from None
    except (RecursionError, ValueError) as error:
        raise source.error(None, f"not JSON that qrst can read ({error})") from None
    record = {key.strip().lower(): value for key, value in stated.items() if value is not None}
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
    return record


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
    named = [*instance.roots, *instance.terminals, *vertices, *(end for arc in arcs for end in arc)]
    return Solution(
        Status.FEASIBLE, vertices=tuple(dict.fromkeys(named)), arcs=tuple(arcs), instance=instance
    )


def _priced(solution: Solution) -> Solution:
    assert solution.instance is not None
    subgraph = solution.to_networkx()
    free = {*solution.instance.roots, *solution.instance.terminals}
    weights = [weight for label, weight in subgraph.nodes(data="weight") if label not in free]
    weights += [weight for *_, weight in subgraph.edges(data="weight")]
    return replace(solution, cost=plain_number(math.fsum(weights)))
