"""A user's digraph as arrays."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.errors import InputError, listing, suggestion

LARGEST_WEIGHT = 1e100  # far enough below overflow that sums and squares of weights stay finite
_MAX_SUGGESTIONS = 5  # each takes a pass over all labels


_INTEGERS = (int, np.integer)


@dataclass(frozen=True, eq=False)
class Graph:
    """A weighted digraph on the vertices 0..n-1, with loops and parallel arcs as given.

    An edge is a row of the user's input. It gives one arc, or one for each direction.
    """

    labels: Sequence[Hashable]  # [n]
    tails: Ints  # int32[m]
    heads: Ints  # int32[m]
    arc_weights: Floats  # float64[m]
    vertex_weights: Floats  # float64[n]
    cost_description: str  # for people: which weights are being minimised
    coordinates: Floats | None = None  # float64[n, 2], NaN where a vertex has none
    zones: Mask | None = None  # [n]: a path may start or end at a zone, but not pass through it
    two_way: Mask | None = None  # [m]: the arc is one direction of an undirected edge
    edge_ids: Ints | None = None  # [m]: the edge behind each arc; None if arc i is edge i
    edge_keys: Sequence[Hashable] | None = None  # [edges]: a NetworkX multigraph's keys
    edge_attributes: Sequence[Mapping[str, Any]] | None = None  # [edges]
    vertex_attributes: Sequence[Mapping[str, Any]] | None = None  # [n]
    geometry: Sequence[Any] | None = None  # [edges]: points [k, 2] in either direction, or None
    crs: str | None = None  # the reference system of coordinates and geometry

    @classmethod
    def build(
        cls,
        labels: Sequence[Hashable],
        tails: ArrayLike,
        heads: ArrayLike,
        arc_weights: ArrayLike | None = None,
        vertex_weights: ArrayLike | None = None,
        *,
        arc_weight_name: str | None = None,
        vertex_weight_name: str | None = None,
        coordinates: ArrayLike | None = None,
        zones: ArrayLike | None = None,
        two_way: ArrayLike | None = None,
        edge_ids: ArrayLike | None = None,
        **details: Any,
    ) -> "Graph":
        """Check the arrays and fill in missing weights.

        With no weights each vertex costs 1; where one kind is given, the other is 0. `details`
        are the fields from `edge_keys` on.
        """
        tail_ids, head_ids = np.array(tails, np.int32), np.array(heads, np.int32)
        given = [
            f"{kind} weights" + (f" ({name})" if name else "")
            for kind, name, weights in (
                ("arc", arc_weight_name, arc_weights),
                ("vertex", vertex_weight_name, vertex_weights),
            )
            if weights is not None
        ]
        if vertex_weights is None:
            vertex_weights = np.full(len(labels), 0.0 if given else 1.0)
        points = None if coordinates is None else np.array(coordinates, np.float64)
        graph = cls(
            labels,
            tail_ids,
            head_ids,
            np.zeros(len(tail_ids)) if arc_weights is None else np.array(arc_weights, np.float64),
            np.array(vertex_weights, np.float64),
            " and ".join(given) or "the number of added vertices (no weights given)",
            None if points is None or np.isnan(points).all() else points,
            None if zones is None or not np.any(zones) else np.array(zones, np.bool_),
            None if two_way is None else np.array(two_way, np.bool_),
            None if edge_ids is None else np.array(edge_ids, np.int64),
            **details,
        )
        graph._check_shapes()
        graph._check_weights()
        return graph

    @property
    def vertex_count(self) -> int:
        return len(self.labels)

    @property
    def arc_count(self) -> int:
        return len(self.tails)

    @property
    def undirected(self) -> bool:
        """Whether the input was undirected throughout."""
        return self.two_way is not None and bool(self.two_way.all())

    def edge_of(self, arc: int) -> int:
        """Return the edge of the input that `arc` came from."""
        return int(arc if self.edge_ids is None else self.edge_ids[arc])

    def __contains__(self, label: Hashable) -> bool:
        return self.find(label) is not None

    @cached_property
    def _ids(self) -> dict[Hashable, int]:
        return {label: vertex for vertex, label in enumerate(self.labels)}

    def find(self, label: Hashable) -> int | None:
        """Return the vertex that has `label`, if there is one."""
        labels = self.labels
        if isinstance(labels, range) and isinstance(label, _INTEGERS):
            return labels.index(int(label)) if int(label) in labels else None
        try:
            return self._ids.get(label)
        except TypeError:  # unhashable
            return None

    def vertex(self, label: Hashable, role: str = "vertex") -> int:
        """Return the vertex that has `label`, or raise `InputError` with near matches."""
        vertex = self.find(label)
        if vertex is None:
            raise InputError(self.absence([label], role))
        return vertex

    def vertices(self, labels: Sequence[Hashable], role: str = "vertex") -> list[int]:
        """Return the vertices that have `labels`, or raise one `InputError` for all absent ones."""
        if fault := self.absence(labels, role):
            raise InputError(fault)
        return [self.vertex(label) for label in labels]

    def absence(self, labels: Iterable[Hashable], role: str) -> str:
        """Name those of `labels` that are no vertex, with near matches; "" if all are."""
        absent = list({repr(label): label for label in labels if label not in self}.values())
        if len(absent) < 2:
            return "".join(
                f"{role} {label!r} is not a vertex of the graph{suggestion(label, self.labels)}"
                for label in absent
            )
        hints = "".join(
            suggestion(label, self.labels).replace("; ", f"; for {label!r}, ", 1)
            for label in absent[:_MAX_SUGGESTIONS]
        )
        roles = "vertices" if role == "vertex" else f"{role}s"
        return f"{roles} {listing(absent)} are not vertices of the graph{hints}"

    def _check_shapes(self) -> None:
        # Kernels do not check bounds, so nothing malformed may get past here.
        if not self.tails.shape == self.heads.shape == self.arc_weights.shape == (self.arc_count,):
            raise InputError("tails, heads and arc weights differ in length")
        if self.vertex_weights.shape != (self.vertex_count,):
            raise InputError("there must be one vertex weight for each vertex")
        for ends in (self.tails, self.heads):
            if len(ends) and not 0 <= ends.min() <= ends.max() < self.vertex_count:
                raise InputError(f"an arc ends outside the {self.vertex_count} vertices")

    def _check_weights(self) -> None:
        rule = f"weights must be finite, at least 0 and at most {LARGEST_WEIGHT:g}"
        for arc in _first_bad(self.arc_weights):
            tail, head = self.labels[self.tails[arc]], self.labels[self.heads[arc]]
            raise InputError(f"arc {tail!r} -> {head!r} weighs {self.arc_weights[arc]:g}; {rule}")
        for vertex in _first_bad(self.vertex_weights):
            label = self.labels[vertex]
            raise InputError(f"vertex {label!r} weighs {self.vertex_weights[vertex]:g}; {rule}")


def _first_bad(weights: Floats) -> list[int]:
    return list(np.flatnonzero(~((weights >= 0) & (weights <= LARGEST_WEIGHT)))[:1].tolist())
