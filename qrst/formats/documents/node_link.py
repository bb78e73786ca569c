"""Reads node-link JSON as NetworkX, D3, Cytoscape and Graphology write it."""

from collections.abc import Hashable
from typing import Any

from qrst.formats.column_names import end_positions, first_position
from qrst.formats.documents.document import Document
from qrst.formats.json_text import lowered, parse_json
from qrst.formats.labels import from_json, tidy
from qrst.formats.parsed_file import ParsedFile, ReadOptions
from qrst.formats.source import Source
from qrst.model.errors import UnsupportedError

_NESTED = ("data", "attributes", "position", "metadata")
_OTHER_KINDS = {
    "adjacency": "NetworkX's adjacency JSON",
    "objects": "TopoJSON",
    "_object": "a pandapower network, whose lines CSV can hold",
    "status": "a solution",
}

_Record = dict[str, Any]


def read_json(source: Source, options: ReadOptions) -> ParsedFile:
    stated = parse_json(source)
    top = {"edges": stated, "directed": True} if isinstance(stated, list) else lowered(stated)
    inner = lowered(top.get("elements")) or lowered(top.get("graph"))
    top = inner | top if "edges" in inner or "links" in inner else top
    if "edges" not in top and "links" not in top:
        kind = next((kind for key, kind in _OTHER_KINDS.items() if key in top), "JSON")
        cause = f"this is {kind}, but qrst reads JSON with 'nodes' and 'edges' or 'links'"
        raise source.error(None, cause, UnsupportedError)
    document = Document(source)
    document.crs = str(inner["crs"]) if "crs" in inner else None
    has_ids = _add_nodes(document, _records(source, top.get("nodes", []), "node"))
    edges = _records(source, top.get("edges", top.get("links")), "edge")
    ends = [_ends(source, number, edge) for number, edge in enumerate(edges, 1)]
    named = dict.fromkeys(end for pair in ends for end in pair)
    if not document.ids:
        for end in named:
            document.add_node(None, end, {})
    ids = _ids_of_ends(document, list(named), has_ids)
    two_way = _is_undirected(source, top)
    for edge, (tail, head) in zip(edges, ends, strict=True):
        own = edge.get("undirected") is True or edge.get("directed") is False
        document.add_edge(None, (ids[tail], ids[head]), two_way or own, edge)
    return document.parsed_file(options)


def _records(source: Source, stated: Any, kind: str) -> list[_Record]:
    if isinstance(stated, dict):  # by id
        stated = [{"id": key, **lowered(value)} for key, value in stated.items()]
    if not isinstance(stated, list):
        raise source.error(None, f"the {kind}s must be a list")
    records = []
    for item in stated:
        if isinstance(item, list) and kind == "edge":
            item = dict(zip(("source", "target", "weight"), item, strict=False))
        record = dict(item) if isinstance(item, dict) else {"id": item}
        for name in [name for name in record if name.lower() in _NESTED]:
            if isinstance(record.get(name), dict):
                record = record.pop(name) | record
        records.append(record)
    return records


def _add_nodes(document: Document, nodes: list[_Record]) -> bool:
    """Return whether the nodes have ids; D3's may only have positions in their list."""
    has_ids = True
    for index, node in enumerate(nodes):
        if isinstance(node.get("pos"), list):
            node = dict(zip("xy", node["pos"], strict=False)) | node
        position = first_position("id key name label", list(node))
        has_ids &= first_position("id key", list(node)) is not None
        node_id = index if position is None else from_json(node.pop(list(node)[position]))
        document.add_node(None, node_id, node)
    return has_ids


def _ends(source: Source, number: int, edge: _Record) -> tuple[Hashable, Hashable]:
    """Take the ends out of `edge`."""
    names = list(edge)
    if "source" not in edge or "target" not in edge:
        names = [names[position] for position in end_positions(names) if position is not None]
        if len(set(names)) != 2:
            raise source.error(None, f"edge {number} has no source and target")
    else:
        names = ["source", "target"]
    tail, head = (edge.pop(name) for name in names)
    return from_json(lowered(tail).get("id", tail)), from_json(lowered(head).get("id", head))


def _ids_of_ends(document: Document, ends: list[Hashable], has_ids: bool) -> dict[Any, Hashable]:
    """An end is a node's id, as number or text, or else its position in the list of nodes."""
    ids = list(document.ids)
    by_text = {str(node_id): node_id for node_id in ids}
    found = {e: e if e in document.ids else by_text.get(tidy(str(e)), e) for e in ends}
    are_positions = all(type(end) is int and 0 <= end < len(ids) for end in ends)
    if are_positions and not (has_ids and any(end in document.ids for end in found.values())):
        return dict(enumerate(ids))
    return found


def _is_undirected(source: Source, top: _Record) -> bool:
    stated = top.get("directed", lowered(top.get("options")).get("type"))
    if stated is not None:
        return str(stated).strip().lower() in ("false", "0", "undirected", "no")
    if "elements" not in top:  # Cytoscape's edges are directed
        source.warn(None, "there is no '\"directed\": true', so the edges run both ways")
    return "elements" not in top
