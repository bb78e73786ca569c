"""Builds and searches a game graph on Dask. This process sees no arc of it."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import cycle
from typing import Any
from uuid import uuid4
from weakref import WeakSet

import numpy as np
from distributed import Client, Future

from qrst.cluster.kinds import TASK_PREFIX
from qrst.cluster.lease import results
from qrst.game_graph.configurations import Placements, number_of, placements
from qrst.game_graph.folder import Cancelled, GraphFolder
from qrst.game_graph.parameters import PARAMETERS
from qrst.game_graph.parquet import PartitionWork
from qrst.game_graph.partitions import Partition, layer_groups
from qrst.game_graph.rules import Shape
from qrst.game_graph.shortest_paths import leave_layer, settle
from qrst.game_graph.tasks import (
    PathQuery,
    Play,
    cheapest_play,
    has_improved,
    joined_rules,
    single_root_play,
    store_partition,
    tabulate,
    tabulate_targets,
    tree_bound,
    unless_cancelled,
)
from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import SolveState
from qrst.trees.tables import subsets


class GameGraph:
    """The game graph of `normalized` with `tokens` tokens of each kind."""

    def __init__(
        self,
        client: Client,
        folder: GraphFolder,
        normalized: NormalizedInstance,
        tokens: int,
        state: SolveState,
    ) -> None:
        self.client, self.folder, self.normalized, self.state = client, folder, normalized, state
        self.shape = Shape(
            normalized.vertex_count, normalized.arc_count, tokens, len(normalized.terminals)
        )
        self._tasks: WeakSet[Future] = WeakSet()  # held strongly, old rounds would never be freed
        self._layers: list[list[list[Partition]]] = []

    def release(self) -> None:
        """Drop all tasks. `Client.cancel` is unreliable on tasks that depend on each other."""
        for task in list(self._tasks):
            task.release()

    def build(self, goal_roots: list[int]) -> None:
        """Compute the ST tables and store all moves; move (5) is made at each of `goal_roots`."""
        self._table = self._submit(tabulate, self.folder, self.normalized)
        if self.shape.tokens:
            self._tabulate(goal_roots)
            self._store_moves()
            return
        self._only_play = self._submit(single_root_play, self.folder, self.normalized, self._table)
        with self.state.phase("tables"):
            self._results([self._only_play])
        layers = 2**self.shape.terminals
        self.state.counts.update(configurations=layers, moves_5=layers - 1)

    def start(self, roots: Sequence[int]) -> int:
        """Return the number of (R', R', T), where r0 is the first of `roots`."""
        others, terminals = roots[1:], self.normalized.terminals
        waiting = sum(1 << bit for bit, terminal in enumerate(terminals) if terminal not in others)
        return number_of(self._placements, others, waiting) if others else waiting

    def goal(self, root: int) -> int:
        """Return the number of ({r0}, {r0}, ∅)."""
        return number_of(self._placements, [root], 0) if self.shape.tokens else 0

    def facts(self, goal_roots: list[int]) -> dict[str, Any]:
        """Return what the manifest says of a finished graph."""
        return {
            "terminals": list(self.normalized.terminals),
            "start": None if self.normalized.sources else self.start(self.normalized.roots),
            "goals": [self.goal(root) for root in goal_roots],
        }

    def cheapest_plays(self, queries: Sequence[PathQuery]) -> list[Play]:
        """Answer `queries` in parallel."""
        with self.state.phase("search"):
            if not self.shape.tokens:
                return self._results([self._only_play])
            self.state.stage = "search"
            distances = self._distances([query.goal for query in queries])
            shared = self.folder, self.normalized, self._rules, self._table
            pairs = zip(queries, distances, strict=True)
            return self._results([self._submit(cheapest_play, *shared, *pair) for pair in pairs])

    @cached_property
    def _placements(self) -> Placements:
        return placements(self.shape.vertices, self.shape.tokens)

    def _tabulate(self, goal_roots: list[int]) -> None:
        count = self.shape.vertices
        entries = count**2 << self.shape.terminals
        pieces = min(
            count, 1 + entries // PARAMETERS.table_entries_per_task, PARAMETERS.max_table_tasks
        )
        with self.state.phase("tables"):
            trees = [
                self._submit(tabulate_targets, self.folder, self._table, targets)
                for targets in np.array_split(np.arange(count), pieces)
            ]
            self._rules = self._submit(
                joined_rules, self.normalized, self.shape.tokens, goal_roots, trees
            )
            (bound,) = self._results([self._submit(tree_bound, self.normalized, self._rules)])
        self.state.raise_bound(bound)

    def _store_moves(self) -> None:
        with self.state.phase("moves"):
            for waiting in range(2**self.shape.terminals):
                self.state.limits.check()
                self._layers.append(layer_groups(self.shape, waiting))
            partitions = [part for layer in self._layers for group in layer for part in group]
            shared = self.folder, self._rules, self.normalized.terminals
            # The small partitions go last, to even out the end.
            tasks = [self._submit(store_partition, *shared, part) for part in partitions[::-1]]
            stored = self._results(tasks)
        self._count(stored)
        self._split_off_parquet_time([work for _, work in stored])

    def _distances(self, goals: list[int]) -> list[list[Future]]:
        """D only shrinks, so each layer can be finished after those of its subsets."""
        threads = [worker for worker, count in self.client.nthreads().items() for _ in range(count)]
        self._turns: Iterator[str | None] = cycle(threads or [None])
        finished: list[list[list[Future]]] = [[] for _ in goals]  # by goal, layer and group
        for waiting, groups in enumerate(self._layers):
            lower = list(subsets(waiting))[1:]
            latest = []
            for goal, layers in zip(goals, finished, strict=True):
                below = [block for subset in lower for block in layers[subset]]
                latest.append([self._first_round(group, goal, below) for group in groups])
            for layers, blocks in zip(finished, self._converged(groups, latest), strict=True):
                layers.append(blocks)
        return [[block for layer in layers for block in layer] for layers in finished]

    def _first_round(self, group: list[Partition], goal: int, below: list[Future]) -> Future:
        # Left to itself, Dask piles these tasks on the worker that holds the layers below.
        own = [
            self._submit(leave_layer, self.folder, part, goal, below, worker=next(self._turns))
            for part in group
        ]
        return self._submit(settle, self.folder, group, own, [])

    def _converged(
        self, groups: list[list[Partition]], latest: list[list[Future]]
    ) -> list[list[Future]]:
        """Let the groups of one layer exchange distances until none improves."""
        improved = len(groups) > 1
        while improved:
            latest = [
                [
                    self._submit(settle, self.folder, group, [block], blocks[:i] + blocks[i + 1 :])
                    for i, (group, block) in enumerate(zip(groups, blocks, strict=True))
                ]
                for blocks in latest
            ]
            flags = [self._submit(has_improved, block) for blocks in latest for block in blocks]
            improved = any(self._results(flags))
        return latest

    def _count(self, stored: list[tuple[str, PartitionWork]]) -> None:
        counts = self.state.counts
        counts.update(configurations=self.shape.configurations, partitions=len(stored))
        numbers = {worker: number for number, worker in enumerate(sorted(dict(stored)), 1)}
        for worker, work in stored:
            kinds = work.moves
            counts.update({f"moves_{kind.replace('-', '')}": kinds[kind] for kind in kinds})
            counts[f"moves_4_on_worker_{numbers[worker]}"] += kinds["4-a"] + kinds["4-b"]
            counts[f"moves_on_worker_{numbers[worker]}"] += kinds.total()

    def _split_off_parquet_time(self, works: list[PartitionWork]) -> None:
        """Tasks list and write by turns, so divide the wall time as they divided theirs."""
        listing = sum(work.listing_seconds for work in works)
        parquet = sum(work.parquet_seconds for work in works)
        phases = self.state.phases
        phases["parquet"] = phases["moves"] * parquet / (listing + parquet)
        phases["moves"] -= phases["parquet"]

    def _submit(
        self, function: Callable[..., Any], *arguments: Any, worker: str | None = None
    ) -> Future:
        self.state.limits.check()
        key = f"{TASK_PREFIX}{function.__name__}-{uuid4().hex}"
        placement: dict[str, Any] = (
            {"workers": worker, "allow_other_workers": True} if worker else {}
        )
        task = self.client.submit(
            unless_cancelled, self.folder, function, *arguments, key=key, **placement
        )
        self._tasks.add(task)
        return task

    def _results(self, tasks: list[Future]) -> list[Any]:
        returned = results(self.client, tasks, self.state.limits)
        if any(isinstance(value, Cancelled) for value in returned):
            raise Cancelled
        return returned
