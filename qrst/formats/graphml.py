"""Reads GraphML as NetworkX, OSMnx, igraph, Gephi and yEd write it."""

import contextlib

import numpy as np

from qrst.formats import cells
from qrst.formats.column_names import axis_positions, position_of, possible_weights
from qrst.formats.graphml_parser import Document, Elements
from qrst.formats.labels import tidy
from qrst.formats.parsed_file import NO_WEIGHT, ParsedFile, ReadOptions
from qrst.formats.source import Source
from qrst.model.arrays import Floats, Ints
from qrst.model.errors import InputError, suggestion


def read_graphml(source: Source, options: ReadOptions) -> ParsedFile:
    document = Document(source)
    document.parse()
    nodes, edges = document.nodes, document.edges
    ends = _ends(source, document)
    parsed = ParsedFile(_labels(source, document, options.vertex_label), ends[:, 0], ends[:, 1])
    parsed.two_way = np.array(document.two_way, np.bool_)
    parsed.arc_weight_name, parsed.arc_weights = _weights(source, edges, options.arc_weight)
    if options.vertex_weights is None:
        parsed.vertex_weight_name, parsed.vertex_weights = _weights(
            source, nodes, options.vertex_weight
        )
    if parsed.arc_weights is None:
        numeric = [name for name in edges.names if all(map(cells.is_number, edges.column(name)))]
        parsed.unused_weights = possible_weights(numeric)
    if axes := axis_positions(nodes.names):
        with contextlib.suppress(ValueError):  # they serve only the picture
            parsed.coordinates = np.array(
                [nodes.column(nodes.names[axis]) for axis in axes], float
            ).T
    return parsed


def _ends(source: Source, document: Document) -> Ints:
    ids, vertices = document.ids, []
    for ends, line in zip(document.ends, document.edges.lines, strict=True):
        for end in map(tidy, ends):
            if end not in ids:
                cause = f"the edge ends at {end!r}, which is no node{suggestion(end, ids)}"
                raise source.error(line, cause)
            vertices.append(ids[end])
    return np.array(vertices, np.int32).reshape(-1, 2)


def _labels(source: Source, document: Document, attribute: str | None) -> list[str]:
    if attribute is None:
        return list(document.ids)
    nodes = document.nodes
    labels: dict[str, None] = {}
    for label, line in zip(
        nodes.column(_named(source, nodes, attribute)), nodes.lines, strict=True
    ):
        if not label or tidy(label) in labels:
            raise source.error(line, f"this node's {attribute} {label!r} is empty or not its alone")
        labels[tidy(label)] = None
    return list(labels)


def _weights(
    source: Source, elements: Elements, wanted: str | int | None
) -> tuple[str | None, Floats | None]:
    absent = wanted is None and position_of("weight", elements.names) is None
    if absent or wanted == NO_WEIGHT or not elements.lines:
        return None, None
    name = _named(source, elements, "weight" if wanted is None else str(wanted))

    def error_at(index: int, cause: str) -> InputError:
        return source.error(elements.lines[index], f"in this {elements.kind}, {cause}")

    return name, np.asarray(cells.weights(elements.column(name), error_at, name))


def _named(source: Source, elements: Elements, name: str) -> str:
    names = elements.names
    position = position_of(name, names)
    if position is None:
        others = suggestion(name, names) or f"; there are: {', '.join(names) or 'none'}"
        raise source.error(None, f"no {elements.kind} has the attribute {name!r}{others}")
    return names[position]
