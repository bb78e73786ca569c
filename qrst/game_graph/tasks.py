"""The Dask tasks around the search of a game graph: its tables, its moves and the final play."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from distributed import get_worker

from qrst.game_graph.folder import Abandoned, GraphFolder, TaskLimits
from qrst.game_graph.parquet import write_partition, write_single_root
from qrst.game_graph.partitions import Partition
from qrst.game_graph.rules import Rules, make_rules
from qrst.game_graph.shortest_paths import Distances, costs_by_number, path_from
from qrst.game_graph.witness import arc_ends, moves_along
from qrst.games.accelerated.bound import ROUNDING
from qrst.model.arrays import Floats, Ints
from qrst.model.move import Move
from qrst.model.normalized import Question
from qrst.trees.tables import SubsetTable, subset_table, target_costs


@dataclass(frozen=True)
class Search:
    """Asks which of `starts` has the least distance to `goal` plus its entry in `extras`."""

    goal: int
    starts: Ints
    extras: Floats


@dataclass(frozen=True)
class Play:
    start: int  # an index into `Search.starts`
    cost: float  # with the extra; infinite if the goal is out of reach
    moves: list[Move]


def unless_abandoned(folder: GraphFolder, task: Callable[..., Any], *arguments: Any) -> Any:
    """Run `task`, or return `Abandoned`. Raising it would fill the workers' logs at each limit."""
    inputs = (item for each in arguments for item in (each if isinstance(each, list) else [each]))
    if any(isinstance(item, Abandoned) for item in inputs):
        return Abandoned()
    try:
        return task(*arguments)
    except (Abandoned, OSError):
        if folder.marker.exists():
            raise
        return Abandoned()


def has_improved(distances: Distances) -> bool:
    return distances.improved


def tabulate(folder: GraphFolder, question: Question) -> SubsetTable:
    return subset_table(question, question.terminals, TaskLimits(folder))


def tabulate_targets(folder: GraphFolder, table: SubsetTable, targets: Ints) -> Floats:
    return target_costs(table, targets.tolist(), TaskLimits(folder))


def joined_rules(question: Question, tokens: int, homes: list[int], trees: list[Floats]) -> Rules:
    return make_rules(question, tokens, homes, np.concatenate(trees, axis=2))


def tree_bound(question: Question, rules: Rules) -> float:
    """Return a lower bound: a pedestal holds a tree from r0 to T and to each other root."""
    if question.sources:
        return 0.0
    return float(rules.trees[question.roots[0], -1, list(question.roots)].max()) * (1 - ROUNDING)


def store_partition(
    folder: GraphFolder, rules: Rules, terminals: tuple[int, ...], partition: Partition
) -> tuple[str, Counter[str]]:
    return get_worker().address, write_partition(folder, rules, terminals, partition)


def single_root_play(folder: GraphFolder, question: Question, table: SubsetTable) -> Play:
    """With one root no token moves, and the play is the move (5) for ST(r0, T)."""
    home = question.roots[:1]
    if folder.kept:
        write_single_root(folder, home[0], question.terminals, table.costs[:, home[0]])
    cost = float(table.costs[-1, home[0]])
    arcs = arc_ends(question, table.tree(home[0], table.everything))
    return Play(0, cost, [Move("5", cost, home, home, (), home, arcs)])


def cheapest_play(
    folder: GraphFolder,
    question: Question,
    rules: Rules,
    table: SubsetTable,
    search: Search,
    runs: Sequence[Distances],
) -> Play:
    totals = costs_by_number(runs)[search.starts] + search.extras
    best = int(np.argmin(totals))
    path = path_from(runs, int(search.starts[best]))
    moves = moves_along(question, rules, table, path, TaskLimits(folder))
    return Play(best, float(totals[best]), moves)
