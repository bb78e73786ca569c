"""The Dask tasks around the search of a game graph: its tables, its moves and the final play."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from distributed import get_worker

from qrst.game_graph.folder import Cancelled, GraphFolder, TaskLimits
from qrst.game_graph.parquet import PartitionWork, write_partition, write_single_root
from qrst.game_graph.partitions import Partition
from qrst.game_graph.rules import Rules, make_rules
from qrst.game_graph.shortest_paths import Distances, costs_by_number, path_from
from qrst.game_graph.witness import arc_ends, moves_along
from qrst.games.rounding import safe_bound
from qrst.model.arrays import Floats, Ints
from qrst.model.move import Move
from qrst.model.normalized import NormalizedInstance
from qrst.trees.tables import SubsetTable, subset_table, target_costs


@dataclass(frozen=True)
class PathQuery:
    """Asks which of `starts` has the least distance to `goal` plus its entry in `offsets`."""

    goal: int
    starts: Ints
    offsets: Floats


@dataclass(frozen=True)
class Play:
    start: int  # an index into `PathQuery.starts`
    cost: float  # with the offset; infinite if the goal is out of reach
    moves: list[Move]


def unless_cancelled(folder: GraphFolder, task: Callable[..., Any], *arguments: Any) -> Any:
    """Run `task`, or return `Cancelled`. Raising it would fill the workers' logs at each limit."""
    inputs = (item for each in arguments for item in (each if isinstance(each, list) else [each]))
    if any(isinstance(item, Cancelled) for item in inputs):
        return Cancelled()
    try:
        return task(*arguments)
    except (Cancelled, OSError):
        if folder.marker.exists():
            raise
        return Cancelled()


def has_improved(distances: Distances) -> bool:
    return distances.improved


def tabulate(folder: GraphFolder, normalized: NormalizedInstance) -> SubsetTable:
    return subset_table(normalized, normalized.terminals, TaskLimits(folder))


def tabulate_targets(folder: GraphFolder, table: SubsetTable, targets: Ints) -> Floats:
    return target_costs(table, targets.tolist(), TaskLimits(folder))


def joined_rules(
    normalized: NormalizedInstance, tokens: int, goal_roots: list[int], trees: list[Floats]
) -> Rules:
    return make_rules(normalized, tokens, goal_roots, np.concatenate(trees, axis=2))


def tree_bound(normalized: NormalizedInstance, rules: Rules) -> float:
    """Return a lower bound: a pedestal holds a tree from r0 to T and to each other root."""
    if normalized.sources:
        return 0.0
    trees = rules.trees[normalized.roots[0], -1, list(normalized.roots)]
    return safe_bound(normalized, float(trees.max()))


def store_partition(
    folder: GraphFolder, rules: Rules, terminals: tuple[int, ...], partition: Partition
) -> tuple[str, PartitionWork]:
    return get_worker().address, write_partition(folder, rules, terminals, partition)


def single_root_play(
    folder: GraphFolder, normalized: NormalizedInstance, table: SubsetTable
) -> Play:
    """With one root no token moves, and the play is the move (5) for ST(r0, T)."""
    home = normalized.roots[:1]
    if folder.kept:
        write_single_root(folder, home[0], normalized.terminals, table.costs[:, home[0]])
    cost = float(table.costs[-1, home[0]])
    arcs = arc_ends(normalized, table.tree(home[0], table.everything))
    return Play(0, cost, [Move("5", cost, home, home, (), home, arcs)])


def cheapest_play(
    folder: GraphFolder,
    normalized: NormalizedInstance,
    rules: Rules,
    table: SubsetTable,
    query: PathQuery,
    blocks: Sequence[Distances],
) -> Play:
    totals = costs_by_number(blocks)[query.starts] + query.offsets
    best = int(np.argmin(totals))
    path = path_from(blocks, int(query.starts[best]))
    moves = moves_along(normalized, rules, table, path, TaskLimits(folder))
    return Play(best, float(totals[best]), moves)
