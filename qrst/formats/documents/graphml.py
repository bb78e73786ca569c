"""Reads GraphML as NetworkX, OSMnx, igraph, Gephi and yEd write it."""

from qrst.formats.documents.document import Document, Elements
from qrst.formats.documents.xml_reader import TYPES, XmlReader
from qrst.formats.parsed_file import ParsedFile, ReadOptions
from qrst.formats.source import Source
from qrst.model.errors import UnsupportedError

_TWO_WAY_BY_DEFAULT = {"directed": False, "undirected": True}
_TWO_WAY_IF_DIRECTED = {"true": False, "false": True, "1": False, "0": True}


def read_graphml(source: Source, options: ReadOptions) -> ParsedFile:
    reader = _Reader(Document(source))
    reader.parse()
    return reader.document.parsed_file(options)


class _Reader(XmlReader):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._keys: dict[str, str] = {}  # id: name
        self._key: tuple[str, list[Elements]] = ("", [])  # the open key's name, and what it is for
        self._open: list[tuple[Elements, int] | None] = []  # None is a graph
        self._undirected: list[bool] = []  # of each open graph
        self._graph_seen = False
        self._data_name: str | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        document = self.document
        if self._data_name is not None:
            if tag == "geometry":  # yEd, whose y axis points down
                self._store("x", attributes.get("x", ""))
                self._store("y", f"-{attributes.get('y')}".removeprefix("--"))
        elif tag == "data":
            key = self.required(attributes, "key")
            self._data_name = self._keys.get(key, key)
        elif tag == "node":
            self._open.append((document.nodes, len(document.nodes.lines)))
            document.add_node(self.line, self.required(attributes, "id"), {})
        elif tag == "edge":
            self._start_edge(attributes)
        elif tag == "key":
            self._start_key(attributes)
        elif tag == "graph":
            self._start_graph(attributes.get("edgedefault", "directed"))
        elif tag == "hyperedge":
            raise self.source.error(self.line, "hyperedges are not supported", UnsupportedError)

    def end(self, tag: str, text: str) -> None:
        if self._data_name is not None:
            if tag == "data":
                self._store(self._data_name, text)
                self._data_name = None
        elif tag in ("node", "edge", "graph") and self._open:
            if self._open.pop() is None:
                self._undirected.pop()
        elif tag == "default":
            for elements in self._key[1]:
                elements.defaults[self._key[0]] = text

    def _start_key(self, attributes: dict[str, str]) -> None:
        key, kind = self.required(attributes, "id"), attributes.get("for", "all").lower()
        name = self._keys[key] = attributes.get("attr.name", key)
        both = (self.document.nodes, self.document.edges)
        self._key = name, [elements for elements in both if kind in (elements.kind, "all")]
        for elements in self._key[1]:
            elements.types[name] = TYPES.get(attributes.get("attr.type", "").lower(), str)

    def _start_graph(self, direction: str) -> None:
        if self._graph_seen and not self._open:
            raise self.source.error(self.line, "a second graph; qrst reads one from a file")
        self._graph_seen = True
        self._open.append(None)
        self._undirected.append(self.choice(direction, _TWO_WAY_BY_DEFAULT))

    def _start_edge(self, attributes: dict[str, str]) -> None:
        ends = self.required(attributes, "source"), self.required(attributes, "target")
        if "directed" in attributes:
            two_way = self.choice(attributes["directed"], _TWO_WAY_IF_DIRECTED)
        else:
            two_way = self._undirected[-1:] == [True]
        self._open.append((self.document.edges, len(self.document.edges.lines)))
        self.document.add_edge(self.line, ends, two_way, {})

    def _store(self, name: str, text: str) -> None:
        if self._open and self._open[-1] is not None:
            elements, index = self._open[-1]
            elements.values[name][index] = text.strip()
        elif name == "crs":
            self.document.crs = text
