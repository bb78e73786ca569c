"""Where a drawing puts each vertex: on its coordinates, or else by distances in the graph."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.graph import Graph
from qrst.report.parameters import LAYOUT


class Placement(NamedTuple):
    points: Floats  # float64[n, 2]; NaN for a vertex that is left out
    note: str
    project: Callable[[Floats], Floats] | None = None  # from the graph's coordinates to the points'


def place(graph: Graph, focus: Ints, arcs: Ints) -> Placement:
    """`focus` are the vertices that must show, and `arcs`, int[k, 2], the solution's."""
    if graph.coordinates is None:
        return _computed(graph, focus, arcs)
    known = np.asarray(~np.isnan(graph.coordinates).any(axis=1))
    if not known.any() or not _are_usable(graph.coordinates[known]):
        return _computed(graph, focus, arcs)
    project = _projection(graph.coordinates[known])
    if known.all():
        return Placement(project(graph.coordinates), "", project)
    points = _completed(graph, project(graph.coordinates), known, focus, arcs)
    return Placement(points, f"{np.sum(~known):,} of the vertices have no coordinates", project)


def _computed(graph: Graph, focus: Ints, arcs: Ints) -> Placement:
    lengths = _lengths(graph)
    shown = _surroundings(lengths, focus)
    points = np.full((graph.vertex_count, 2), np.nan)
    local = np.zeros(graph.vertex_count, np.int64)
    local[shown] = np.arange(len(shown))
    points[shown] = _laid_out(lengths[shown][:, shown], local[focus], local[arcs])
    if len(shown) == graph.vertex_count:
        return Placement(points, "computed layout")
    return Placement(
        points, f"computed layout of {len(shown):,} of {graph.vertex_count:,} vertices"
    )


def _are_usable(coordinates: Floats) -> bool:
    return bool(np.all(np.abs(coordinates) < 1e100) and np.ptp(coordinates, axis=0).max() > 1e-100)


def _completed(graph: Graph, points: Floats, known: Mask, focus: Ints, arcs: Ints) -> Floats:
    """Place the other vertices: by a sketch, bent smoothly so that the known ones are right."""
    lengths, extent = _lengths(graph), np.ptp(points[known], axis=0).max()
    if graph.vertex_count <= LAYOUT.max_refined:
        sketch = _aligned(_laid_out(lengths, focus, arcs), points, known)
    else:  # only keeps vertices apart
        sketch = np.random.default_rng(0).normal(0, 0.2 * extent / len(points) ** 0.5, points.shape)
    starts = np.flatnonzero(known)
    nearest = dijkstra(lengths, indices=starts, min_only=True, return_predecessors=True)[2]
    moving = ~known & (nearest >= 0)
    shift = np.where(known[:, None], points - sketch, 0)
    shift[moving] = shift[nearest[moving]]
    neighbours = (lengths[np.flatnonzero(moving)] > 0).astype(float)
    for _ in range(LAYOUT.smoothing_rounds):
        shift[moving] = neighbours @ shift / neighbours.sum(axis=1)[:, None]
    placed = np.where(known[:, None], points, sketch + shift)
    if graph.vertex_count > LAYOUT.max_refined:
        placed[np.setdiff1d(np.flatnonzero(nearest < 0), focus)] = np.nan
    return placed


def _aligned(sketch: Floats, points: Floats, known: Mask) -> Floats:
    """Turn, mirror, scale and move `sketch` to fit the `known` of `points` best (Procrustes)."""
    own, wanted = (p[known] - p[known].mean(axis=0) for p in (sketch, points))
    left, _, right = np.linalg.svd(own.T @ wanted)
    scale = np.linalg.norm(wanted) / max(float(np.linalg.norm(own)), 1e-9)
    fitted: Floats = (sketch - sketch[known].mean(axis=0)) @ left @ right * scale
    return fitted + points[known].mean(axis=0)


def _projection(coordinates: Floats) -> Callable[[Floats], Floats]:
    """Centre the points. If they look like longitudes and latitudes, scale x by cos(latitude)."""
    centre, extent = coordinates.mean(axis=0), np.ptp(coordinates, axis=0).max()
    in_range = np.all(np.abs(coordinates) <= (180, 85))
    is_map = in_range and abs(centre[1]) > 2 * extent and np.any(coordinates % 1)
    scale = np.array([np.cos(np.radians(centre[1])) if is_map else 1, 1])
    return lambda points: (points - centre) * scale


def _lengths(graph: Graph) -> Any:
    """Return a symmetric matrix of arc lengths, evened out so that no arc vanishes."""
    weights = graph.arc_weights
    typical = np.median(weights[weights > 0]) if weights.any() else 1.0
    lengths = np.clip(weights / typical, 0.6, 3.0)
    ends = np.sort([graph.tails, graph.heads], axis=0).astype(np.int64)
    _, first = np.unique(ends[0] * graph.vertex_count + ends[1], return_index=True)
    half = csr_array((lengths[first], tuple(ends[:, first])), shape=(graph.vertex_count,) * 2)
    return _with_short_indices((half + half.T).tocsr())


def _with_short_indices(matrix: Any) -> Any:
    """Before SciPy 1.15, `dijkstra` takes only 32-bit indices."""
    indices = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return csr_array((matrix.data, *indices), shape=matrix.shape)


def _surroundings(lengths: Any, focus: Ints) -> Ints:
    """Return the vertices to show: all, or in a large graph those near `focus`."""
    if lengths.shape[0] <= LAYOUT.max_vertices:
        return np.arange(lengths.shape[0])
    order = focus.tolist()
    seen = set(order)
    max_shown = max(min(LAYOUT.max_vertices, 12 * len(order) + 100), 2 * len(order))
    for vertex in order:
        if len(order) >= max_shown:
            break
        neighbours = lengths.indices[lengths.indptr[vertex] : lengths.indptr[vertex + 1]].tolist()
        new = [neighbour for neighbour in neighbours if neighbour not in seen][
            : LAYOUT.new_neighbours
        ]
        order += new
        seen.update(new)
    return np.array(order)


def _laid_out(lengths: Any, focus: Ints, arcs: Ints) -> Floats:
    count = lengths.shape[0]
    if count > LAYOUT.max_refined:
        return _scaled(_distances(lengths, np.linspace(0, count - 1, LAYOUT.pivots).astype(int)))
    distances = _distances(lengths, np.arange(count))
    weights = np.maximum(distances, 0.5) ** -2.0
    if lengths.nnz > 5 * count and len(arcs):
        # In a dense graph all vertices are close, so the solution keeps its own distances.
        solution = csr_array((np.ones(len(arcs)), tuple(arcs.T)), shape=lengths.shape)
        among = np.ix_(focus, focus)
        distances[among] = _distances(solution, focus)[:, focus]
        weights[among] = (
            LAYOUT.focus_weight * count / len(focus) / np.maximum(distances[among], 1) ** 2
        )
    np.fill_diagonal(weights, 0)
    start = _scaled(distances[np.linspace(0, count - 1, LAYOUT.pivots).astype(int)])
    return _widest_across(_least_stress(start, distances, weights))


def _distances(lengths: Any, sources: Ints) -> Floats:
    distances: Floats = dijkstra(_with_short_indices(lengths), directed=False, indices=sources)
    apart = np.isinf(distances)
    distances[apart] = 0.6 * distances[~apart].max() + 2
    return distances


def _scaled(distances: Floats) -> Floats:
    """Classical scaling from the distances to a few pivots, float64[pivots, n]."""
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    points = centred.T @ np.linalg.eigh(centred @ centred.T)[1][:, :-3:-1]
    points *= distances.max() / max(np.ptp(points), 1e-9)
    return points + np.random.default_rng(0).normal(0, 0.05, points.shape)  # separates equal points


def _least_stress(points: Floats, distances: Floats, weights: Floats) -> Floats:
    """Move the points until they are about `distances` apart (stress majorisation)."""
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(points))
    pulls = weights * distances
    for _ in range(LAYOUT.stress_rounds):
        ratios = pulls / np.maximum(cdist(points, points), 1e-9)
        points = inverse @ (ratios.sum(axis=1)[:, None] * points - ratios @ points)
    return points


def _widest_across(points: Floats) -> Floats:
    """Rotate the points so that their principal axis is horizontal."""
    return points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]
