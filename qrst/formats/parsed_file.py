"""The interface of every format's reader: `ReadOptions` in, a `ParsedFile` out."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from qrst.formats.source import FilePath
from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.graph import Graph

NO_WEIGHT = "none"  # as the name of a weight: leave out the file's weights of that kind
NO_DIRECTION = "none"  # as the name of the column of directions: every row is an arc


@dataclass(frozen=True)
class ReadOptions:
    """How to read a graph; docs/reference/formats.md describes each option."""

    arc_weight: str | int | None = None
    vertex_weight: str | int | None = None
    vertex_weights: FilePath | None = None
    coordinates: FilePath | None = None
    undirected: bool = False
    encoding: str | None = None
    columns: str | Sequence[str | int] | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    vertex_label: str | None = None
    direction: str | int | None = None
    confidence: str | None = None
    default_vertex_weight: float | None = None
    layer: str | None = None
    matrix: bool | None = None


@dataclass
class ParsedFile:
    """A file's content, before the user's roots and terminals apply. Vertices index `labels`."""

    labels: Sequence[Hashable]
    tails: Ints
    heads: Ints
    two_way: Mask | None = None  # [arcs]: undirected edges
    paired: Mask | None = None  # [arcs]: halves of undirected edges whose other half is listed too
    arc_weights: Floats | None = None
    arc_weight_name: str | None = None
    unused_weights: Sequence[str] = ()  # numeric columns to suggest if no arc weight was chosen
    vertex_weights: Floats | None = None
    vertex_weight_name: str | None = None
    cost_description: str | None = None
    coordinates: Floats | None = None
    zones: Mask | None = None
    edge_ids: Ints | None = None  # [arcs]: each arc's row or element, if not its own index
    edge_attributes: Sequence[Mapping[str, Any]] | None = None  # by edge id
    vertex_attributes: Sequence[Mapping[str, Any]] | None = None
    geometry: Sequence[Floats | None] | None = None  # by edge id: a line of points, [k, 2]
    crs: str | None = None
    roots: list[int] = field(default_factory=list)
    terminals: list[int] = field(default_factory=list)
    pairs: list[tuple[int, int]] = field(default_factory=list)
    groups: list[list[int]] = field(default_factory=list)
    prizes: dict[int, float] = field(default_factory=dict)
    problem: str | None = None
    problem_line: int | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    is_stp: bool = False

    def keep(self, arcs: Ints | Mask) -> None:
        """Keep only `arcs`, given by a mask or by indices, which may repeat."""
        if self.edge_ids is None:
            self.edge_ids = np.arange(len(self.tails), dtype=np.int32)
        for name in ("tails", "heads", "two_way", "paired", "arc_weights", "edge_ids"):
            if (values := getattr(self, name)) is not None:
                setattr(self, name, values[arcs])

    def graph(self) -> Graph:
        tails, heads, weights, edge_ids = self.tails, self.heads, self.arc_weights, self.edge_ids
        two_way = self.paired
        if self.two_way is not None and self.two_way.any():
            back = np.flatnonzero(self.two_way & (tails != heads))
            if edge_ids is None:
                edge_ids = np.arange(len(tails), dtype=np.int32)
            two_way = self.two_way if self.paired is None else self.two_way | self.paired
            tails, heads = np.append(tails, heads[back]), np.append(heads, tails[back])
            weights = None if weights is None else np.append(weights, weights[back])
            two_way, edge_ids = (
                np.append(two_way, two_way[back]),
                np.append(edge_ids, edge_ids[back]),
            )
        graph = Graph.build(
            self.labels,
            tails,
            heads,
            arc_weights=weights,
            vertex_weights=self.vertex_weights,
            arc_weight_name=self.arc_weight_name,
            vertex_weight_name=self.vertex_weight_name,
            coordinates=self.coordinates,
            zones=self.zones,
            two_way=two_way,
            edge_ids=edge_ids,
            edge_attributes=self.edge_attributes,
            vertex_attributes=self.vertex_attributes,
            geometry=self.geometry,
            crs=self.crs,
        )
        description = self.cost_description or graph.cost_description
        if weights is None and self.unused_weights:
            description += f"; not used: {', '.join(self.unused_weights[:4])} (see --arc-weight)"
        return replace(graph, cost_description=description)
