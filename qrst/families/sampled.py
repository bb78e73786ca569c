"""Roots and terminals drawn from the user's own graph, so that the instance is feasible."""

import json
import os
from functools import lru_cache
from typing import Any

import numpy as np

from qrst.families.demands import DEMANDS, PRIZES, check_demands, draw_from
from qrst.families.family import Family, Settings
from qrst.families.files import PATH, READ_OPTIONS, read_options
from qrst.families.random_streams import RandomStreams
from qrst.formats.containers import with_sidecars
from qrst.formats.read import read_graph
from qrst.model.arrays import Ints, Mask
from qrst.model.errors import InputError
from qrst.model.graph import Graph
from qrst.model.instance import Instance
from qrst.model.problem import Problem

_MAX_HUBS = 100


class _Reachability:
    """Reachability in a graph, without passing through zones."""

    def __init__(self, graph: Graph) -> None:
        from scipy.sparse.csgraph import connected_components

        self.graph, self._around = graph, dict[int, tuple[Ints, Ints]]()
        zones = np.zeros(graph.vertex_count, np.bool_) if graph.zones is None else graph.zones
        self._forward = self._matrix(graph.tails, graph.heads, zones)
        self._backward = self._matrix(graph.heads, graph.tails, zones)
        _, component = connected_components(self._forward, connection="strong")
        degree = np.diff(self._forward.indptr) * (1.0 + np.diff(self._backward.indptr))
        # Large strong components first, and then high degrees; one vertex of each component.
        ranked = np.lexsort((-degree, -np.bincount(component)[component], zones))
        ranked = ranked[np.sort(np.unique(component[ranked], return_index=True)[1])]
        self.hubs = ranked[~zones[ranked]][:_MAX_HUBS].tolist()

    def around(self, hub: int) -> tuple[Ints, Ints]:
        """Return the vertices with a path to `hub`, and those with one from it."""
        from scipy.sparse.csgraph import breadth_first_order

        if hub not in self._around:
            self._around[hub] = (
                np.sort(breadth_first_order(self._backward, hub, return_predecessors=False)),
                np.sort(breadth_first_order(self._forward, hub, return_predecessors=False)),
            )
        return self._around[hub]

    @staticmethod
    def _matrix(tails: Ints, heads: Ints, zones: Mask) -> Any:
        from scipy.sparse import csr_array

        usable = ~zones[tails]
        entries = np.ones(usable.sum()), (tails[usable], heads[usable])
        return csr_array(entries, shape=(len(zones), len(zones)))


@lru_cache(maxsize=2)
def _load(path: str, options: str, versions: tuple[object, ...]) -> _Reachability:
    """`versions` only keeps a changed file from being served from the cache."""
    return _Reachability(read_graph(path, **json.loads(options)))


def _version(path: object) -> object:
    if not isinstance(path, str) or not os.path.isfile(path):
        return None
    statuses = map(os.stat, with_sidecars(path))
    return tuple((status.st_mtime_ns, status.st_ctime_ns, status.st_size) for status in statuses)


def _generate(settings: Settings, streams: RandomStreams) -> Instance:
    path, options = settings["path"], read_options(settings)
    reach = _load(path, json.dumps(options), tuple(map(_version, [path, *options.values()])))
    roots, terminals = settings["roots"], settings["terminals"] + settings["prizes"]
    on_a_cycle = settings["problem"] == Problem.PEDESTAL and roots > 1
    for hub in reach.hubs:
        before, after = reach.around(hub)
        starts = np.intersect1d(before, after, assume_unique=True)
        if not on_a_cycle and (len(starts) < max(2, roots) or len(after) < roots + terminals):
            starts = before
        if len(starts) >= roots and len(after) - _overlap(starts, after, roots) >= terminals:
            return draw_from(settings, streams, reach.graph, starts.tolist(), after.tolist())
    need = "reach each other and" if on_a_cycle else "reach"
    raise InputError(f"{path}: found no {roots} roots that {need} {terminals} terminals")


def _overlap(starts: Ints, ends: Ints, roots: int) -> int:
    """Return how many of `ends` the roots can take."""
    return min(roots, len(np.intersect1d(starts, ends, assume_unique=True)))


SAMPLED = Family(
    "roots and terminals drawn from a graph in a file",
    {"path": PATH, **DEMANDS, **PRIZES, **READ_OPTIONS},
    lambda settings: check_demands(settings, float("inf")),
    _generate,
)
