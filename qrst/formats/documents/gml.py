"""Reads GML by NetworkX's parser, once other programs' spellings are made to suit it."""

import re
from typing import Any

import networkx

from qrst.formats.documents.document import Document
from qrst.formats.parsed_file import ParsedFile, ReadOptions
from qrst.formats.source import Source

_TOKEN = re.compile(
    r'"[^"]*"|#.*|(?P<graph>(?<![\w.])graph\s*\[)'
    r"|(?P<word>(?<![\w.])(?:node|edge|id|label|source|target|directed|graphics|nan|inf)\b)"
    r"|(?P<digits>(?<![\w.])\d+(?=e[-+]?\d))",
    re.IGNORECASE,
)
_DIRECTED = "stated_directed"
_RESPELT = {"directed": _DIRECTED, "nan": "NAN", "inf": "INF"}


def read_gml(source: Source, options: ReadOptions) -> ParsedFile:
    text = _TOKEN.sub(_respelt, source.text())
    try:
        graph = networkx.parse_gml([line.rstrip() or " " for line in text.split("\n")], label="id")
    except networkx.NetworkXError as error:
        cause = " ".join(str(error).split())
        line = re.search(r" at \((\d+), \d+\)$", cause)
        if "found EOF" in cause:
            raise source.error(
                source.last_line, "a '[' is never closed: the file is truncated"
            ) from None
        cause = f"not valid GML ({cause[: line.start() if line else None][:100]})"
        raise source.error(int(line[1]) if line else None, cause) from None
    except (AttributeError, TypeError, ValueError, IndexError, RecursionError):
        raise source.error(None, "not valid GML: a node or an edge is no list of values") from None
    document = Document(source, prefers_labels=True)
    for node, data in graph.nodes(data=True):
        document.add_node(None, node, _flat(data))
    for tail, head, data in graph.edges(data=True):
        directed = data.pop(_DIRECTED, graph.graph.get(_DIRECTED, 0))
        document.add_edge(None, (tail, head), str(directed).lower() in ("0", "false"), _flat(data))
    return document.parsed_file(options)


def _respelt(token: re.Match[str]) -> str:
    if token["graph"]:  # so that parallel edges, and each edge's own direction, are kept
        return f"{token[0].lower()} directed 1 multigraph 1 "
    if token["word"]:
        return _RESPELT.get(token[0].lower(), token[0].lower())
    # NetworkX would read igraph's 1e-05 as 1, followed by an attribute e.
    return f"{token[0]}.0" if token["digits"] else token[0]


def _flat(data: dict[str, Any]) -> dict[str, Any]:
    graphics = data.get("graphics")
    place = {a: graphics.get(a) for a in "xy"} if isinstance(graphics, dict) else {}
    return place | {name: value for name, value in data.items() if not isinstance(value, dict)}
