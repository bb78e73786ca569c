"""Nodes and edges with their attributes, and the graph that they make."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qrst.formats import cells
from qrst.formats.attributes import Lazy
from qrst.formats.column_names import (
    axis_positions,
    position_of,
    possible_weights,
    suggests_confidence,
)
from qrst.formats.geo.geometry import crs_of_axes, line_from_wkt
from qrst.formats.labels import tidy
from qrst.formats.parsed_file import NO_WEIGHT, ParsedFile, ReadOptions
from qrst.formats.source import Source
from qrst.model.arrays import Floats, Ints
from qrst.model.errors import InputError, suggestion

_ID = "id"
_LABEL_NAMES = ("label", "name", "shared name")


@dataclass
class Elements:
    """The nodes or the edges."""

    source: Source
    kind: str
    lines: list[int | None] = field(default_factory=list)
    values: dict[str, dict[int, Any]] = field(default_factory=lambda: defaultdict(dict))
    defaults: dict[str, Any] = field(default_factory=dict)
    types: dict[str, Callable[[str], Any]] = field(default_factory=dict)  # of values kept as text

    @property
    def names(self) -> list[str]:
        return list(self.values | self.defaults)

    def add(self, line: int | None, attributes: Mapping[str, Any]) -> None:
        for name, value in attributes.items():
            if value is not None:
                self.values[name][len(self.lines)] = value
        self.lines.append(line)

    def column(self, name: str, missing: Any = "") -> list[str]:
        values, default = self.values.get(name, {}), self.defaults.get(name, missing)
        return [str(values.get(index, default)) for index in range(len(self.lines))]

    def attributes(self, index: int) -> dict[str, Any]:
        own = {name: values[index] for name, values in self.values.items() if index in values}
        attributes = self.defaults | own
        for name in attributes.keys() & self.types:
            with contextlib.suppress(ValueError):
                attributes[name] = self.types[name](attributes[name])
        return attributes

    def named(self, name: str) -> str:
        names = self.names
        position = position_of(name, names)
        if position is None:
            others = suggestion(name, names) or f"; there are: {', '.join(names) or 'none'}"
            raise self.source.error(None, f"no {self.kind} has the attribute {name!r}{others}")
        return names[position]

    def error_at(self, index: int, cause: str) -> InputError:
        line = self.lines[index]
        which = f"{self.kind} {index + 1}" if line is None else f"this {self.kind}"
        return self.source.error(line, f"in {which}, {cause}")


class Document:
    """A reader adds nodes and edges, and then takes the `parsed_file`."""

    def __init__(self, source: Source, prefers_labels: bool = False) -> None:
        self.source = source
        self.nodes, self.edges = Elements(source, "node"), Elements(source, "edge")
        self.ids: dict[Hashable, int] = {}
        self.crs: str | None = None
        self._ends: list[Hashable] = []
        self._two_way: list[bool] = []
        self._prefers_labels = prefers_labels  # to ids, which some formats only count up

    def add_node(self, line: int | None, node_id: Hashable, attributes: Mapping[str, Any]) -> None:
        node_id = _tidied(node_id)
        if node_id in self.ids:
            raise self.source.error(line, f"a second node has the id {node_id!r}")
        self.ids[node_id] = len(self.ids)
        self.nodes.add(line, attributes)

    def add_edge(
        self,
        line: int | None,
        ends: Sequence[Hashable],
        two_way: bool,
        attributes: Mapping[str, Any],
    ) -> None:
        self._ends += map(_tidied, ends)
        self._two_way.append(two_way)
        self.edges.add(line, attributes)

    def parsed_file(self, options: ReadOptions) -> ParsedFile:
        nodes, edges, ends = self.nodes, self.edges, self._end_vertices()
        parsed = ParsedFile(self._labels(options.vertex_label), ends[:, 0], ends[:, 1])
        parsed.two_way = np.array(self._two_way, np.bool_)
        weight, confidences = options.arc_weight, list(filter(suggests_confidence, edges.names))
        if weight is None and options.confidence and len(confidences) == 1:
            weight = confidences[0]
        parsed.arc_weight_name, parsed.arc_weights = _weights(edges, weight, None)
        if options.vertex_weights is None:
            parsed.vertex_weight_name, parsed.vertex_weights = _weights(
                nodes, options.vertex_weight, options.default_vertex_weight
            )
        if parsed.arc_weights is None and weight is None:
            numeric = [n for n in edges.names if all(map(cells.is_number, edges.column(n, 0)))]
            parsed.unused_weights = possible_weights(numeric)
        parsed.edge_attributes = Lazy(len(edges.lines), edges.attributes)
        parsed.vertex_attributes = Lazy(len(nodes.lines), nodes.attributes)
        self._add_places(parsed)
        return parsed

    def _end_vertices(self) -> Ints:
        vertices = [self.ids.get(end, -1) for end in self._ends]
        if -1 in vertices:
            index = vertices.index(-1)
            end = self._ends[index]
            cause = f"the edge ends at {end!r}, which is no node{suggestion(end, self.ids)}"
            raise self.source.error(self.edges.lines[index // 2], cause)
        return np.array(vertices, np.int32).reshape(-1, 2)

    def _labels(self, attribute: str | None) -> list[Hashable]:
        if attribute is None:
            return self._likely_labels()
        if attribute == _ID and _ID not in self.nodes.names:
            return list(self.ids)
        name, labels = self.nodes.named(attribute), dict[Hashable, None]()
        for index, label in enumerate(self.nodes.column(name)):
            if not label or tidy(label) in labels:
                cause = f"the {attribute} {label!r} is empty or not its alone"
                raise self.nodes.error_at(index, cause)
            labels[tidy(label)] = None
        return list(labels)

    def _likely_labels(self) -> list[Hashable]:
        """Return the format's usual labels, unless the user's own are only among other ones."""
        ids: list[Hashable] = list(self.ids)
        choices = {} if self._prefers_labels else {_ID: ids}
        for name in self.nodes.names:
            if name.lower() in _LABEL_NAMES:
                labels: list[Hashable] = [tidy(label) for label in self.nodes.column(name)]
                if "" not in labels and len(set(labels)) == len(labels):
                    choices[name] = labels
        choices.setdefault(_ID, ids)
        if len(choices) == 1:
            return ids
        asked = set(self.source.asked_labels())
        known = (name for name, labels in choices.items() if asked.intersection(map(str, labels)))
        chosen = next(known, next(iter(choices)))
        if list(map(str, choices[chosen])) != list(map(str, ids)):
            self.source.note("labels", f"each node's {chosen}")
        return choices[chosen]

    def _add_places(self, parsed: ParsedFile) -> None:
        names = self.nodes.names
        if axes := axis_positions(names):
            columns = [self.nodes.column(names[axis]) for axis in axes]
            parsed.coordinates = np.array([list(map(_coordinate, column)) for column in columns]).T
            parsed.crs = self.crs or crs_of_axes(names[axes[0]])
        if shapes := self.edges.values.get("geometry"):
            parsed.geometry = Lazy(len(parsed.tails), lambda e: line_from_wkt(str(shapes.get(e))))


def _tidied(node_id: Hashable) -> Hashable:
    return tidy(node_id) if isinstance(node_id, str) else node_id


def _coordinate(text: str) -> float:
    return float(text) if cells.is_number(text) else np.nan


def _weights(
    elements: Elements, wanted: str | int | None, default: float | None
) -> tuple[str | None, Floats | None]:
    absent = wanted is None and position_of("weight", elements.names) is None
    if absent or wanted == NO_WEIGHT or not elements.lines:
        return None, None
    name = elements.named("weight" if wanted is None else str(wanted))
    column = elements.column(name, "" if default is None else default)
    if elements.kind == "node" and "" in column:
        cause = f"the {name} is missing; --default-vertex-weight gives one"
        raise elements.error_at(column.index(""), cause)
    return name, np.asarray(cells.weights(column, elements.error_at, name))
