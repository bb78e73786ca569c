"""Reads Gephi's GEXF, in any of its versions."""

from qrst.formats.documents.document import Document, Elements
from qrst.formats.documents.xml_reader import TYPES, XmlReader
from qrst.formats.parsed_file import ParsedFile, ReadOptions
from qrst.formats.source import Source
from qrst.model.errors import UnsupportedError

_OWN_ATTRIBUTES = ("label", "weight", "kind")
_TWO_WAY = {"directed": False, "undirected": True, "mutual": True}


def read_gexf(source: Source, options: ReadOptions) -> ParsedFile:
    reader = _Reader(Document(source, prefers_labels=True))
    reader.parse()
    edges = reader.document.edges
    if "weight" in edges.values:  # Gephi leaves out a weight of 1
        edges.defaults.setdefault("weight", "1")
        edges.types["weight"] = float
    return reader.document.parsed_file(options)


class _Reader(XmlReader):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._two_way = True
        self._titles: dict[tuple[str, str], str] = {}  # (node or edge, id): name
        self._declared = document.nodes  # whose attributes are being declared
        self._title = ""
        self._open: list[tuple[Elements, int]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        document = self.document
        own = {name: value for name, value in attributes.items() if name in _OWN_ATTRIBUTES}
        if tag == "attvalue" and self._open:
            self._store_value(attributes)
        elif tag == "node":
            self._open.append((document.nodes, len(document.nodes.lines)))
            document.add_node(self.line, self.required(attributes, "id"), own)
        elif tag == "edge":
            self._open.append((document.edges, len(document.edges.lines)))
            ends = [self.required(attributes, end) for end in ("source", "target")]
            stated = attributes.get("type")
            two_way = self._two_way if stated is None else self.choice(stated, _TWO_WAY)
            document.add_edge(self.line, ends, two_way, {"id": attributes.get("id"), **own})
        elif tag == "position" and self._open:
            elements, index = self._open[-1]
            for axis in "xy":
                elements.values[axis].setdefault(index, attributes.get(axis, ""))
                elements.types.setdefault(axis, float)
        elif tag == "graph":
            self._two_way = self.choice(attributes.get("defaultedgetype", "undirected"), _TWO_WAY)
        elif tag == "attributes":
            is_edge = attributes.get("class", "").lower() == "edge"
            self._declared = document.edges if is_edge else document.nodes
        elif tag == "attribute":
            key = self.required(attributes, "id")
            self._title = self._titles[self._declared.kind, key] = attributes.get("title", key)
            self._declared.types[self._title] = TYPES.get(attributes.get("type", "").lower(), str)

    def end(self, tag: str, text: str) -> None:
        if tag in ("node", "edge") and self._open:
            self._open.pop()
        elif tag == "default":
            self._declared.defaults[self._title] = text

    def _store_value(self, attributes: dict[str, str]) -> None:
        elements, index = self._open[-1]
        key = attributes.get("id") or self.required(attributes, "for")
        name, value = self._titles.get((elements.kind, key), key), attributes.get("value", "")
        is_timed = not attributes.keys().isdisjoint(("start", "end", "timestamp"))
        if (
            is_timed
            and name.lower() == "weight"
            and elements.values[name].get(index, value) != value
        ):
            cause = "this weight changes over time; export one moment of the graph"
            raise self.source.error(self.line, cause, UnsupportedError)
        elements.values[name][index] = value.strip()
