"""Solver `planar`: the algorithm of section 5. docs/algorithms/planar.md derives it."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from qrst.cluster.executor import Executor, open_executor
from qrst.model.errors import InputError, TooLargeError
from qrst.model.instance import Instance
from qrst.model.limits import Limits
from qrst.model.normalized import NormalizedInstance
from qrst.model.problem import Problem
from qrst.model.solve_state import ROUNDING, SolveState
from qrst.planar import tasks
from qrst.planar.catalogue import Candidate, catalogue
from qrst.planar.costs import compute_flip_costs, compute_path_costs, flip_starts
from qrst.planar.kuratowski import require_planar
from qrst.planar.memory import estimated_bytes
from qrst.planar.parameters import PARAMETERS
from qrst.trees.greedy import greedy_paths
from qrst.trees.tables import subset_table

MAX_ROOTS = 4
MAX_VERTICES = 5000  # the planarity test cannot be interrupted

_Item = TypeVar("_Item")
_Bounded = tuple[float, Candidate]  # a lower bound on the labellings of a candidate


def check(normalized: NormalizedInstance) -> None:
    if len(normalized.roots) > MAX_ROOTS:
        raise TooLargeError(
            f"solver 'planar' takes at most {MAX_ROOTS} roots, not {len(normalized.roots)}, as "
            "there are too many descriptions beyond that; 'auto' has no such limit"
        )
    if normalized.vertex_count > MAX_VERTICES:
        raise TooLargeError(
            f"solver 'planar' takes at most {MAX_VERTICES:,} vertices, not "
            f"{normalized.vertex_count:,}, and would need about "
            f"{_gib(estimated_bytes(normalized))} for its tables; 'auto' has no such limit"
        )


def check_instance(instance: Instance, *, any_graph: bool = False) -> None:
    if not isinstance(any_graph, bool | np.bool_):
        raise InputError(
            f"option 'any_graph' of solver 'planar' must be true or false, not {any_graph!r}"
        )
    if not any_graph:
        require_planar(instance.graph)


def solve(normalized: NormalizedInstance, state: SolveState, *, any_graph: bool = False) -> None:
    """With `any_graph=True` the graph need not be planar, and neither need a description."""
    state.stage = "heuristic"
    if len(normalized.roots) == 1:  # no token moves, which leaves move (5)
        _require_memory(normalized, 1, state.limits.bytes_left)
        state.update_incumbent(greedy_paths(normalized, state.limits))
        state.stage = "subset table"
        with state.phase("tables"):
            table = subset_table(normalized, normalized.terminals, state.limits)
        state.update_incumbent(table.tree(normalized.roots[0], table.everything))
    else:
        with open_executor(state.limits) as executor:
            _require_memory(normalized, executor.tasks_per_process, executor.bytes_per_process)
            state.update_incumbent(greedy_paths(normalized, state.limits))
            _label_descriptions(normalized, state, executor, any_graph=any_graph)
    state.exhausted()


def warm_up() -> None:
    ends = np.arange(3, dtype=np.int32)
    cycle = NormalizedInstance(
        Problem.PEDESTAL,
        tails=ends,
        heads=np.roll(ends, 1),
        arc_weights=np.ones(3),
        vertex_weights=np.zeros(3),
        roots=(),
        terminals=(),
        pairs=(),
    )
    normalized, limits = cycle.as_pedestal((0, 1, 2), ()), Limits()
    path_costs = compute_path_costs(normalized, math.inf, limits)
    costs = tasks.assemble_costs(
        path_costs, [compute_flip_costs(path_costs, flip_starts(normalized), limits)], limits
    )
    tasks.labelling_costs(costs, catalogue(3, limits), limits)


def _require_memory(normalized: NormalizedInstance, tasks_at_once: int, available: float) -> None:
    needed = estimated_bytes(normalized, tasks_at_once)
    if needed > max(available, 2**22):
        raise TooLargeError(
            f"solver 'planar' needs about {_gib(needed)} for the tables of "
            f"{normalized.vertex_count} vertices, {len(normalized.roots)} roots and "
            f"{len(normalized.terminals)} terminals, and "
            f"has {_gib(max(0, available))}; 'auto' needs no such tables"
        )


def _gib(size: float) -> str:
    gib = size / 2**30
    return f"{gib:,.0f} GiB" if 100 <= gib < 1e12 else f"{gib:.3g} GiB"


def _label_descriptions(
    normalized: NormalizedInstance, state: SolveState, executor: Executor, *, any_graph: bool
) -> None:
    state.stage = "tree bound"
    state.counts["descriptions"] = 0
    with state.phase("tables"):
        path_costs = executor.submit(compute_path_costs, normalized, state.cutoff)
        tree_bound = executor.result(tasks.tree_bound, path_costs)
    _raise_bound(state, tree_bound)
    if tree_bound > state.cutoff:
        return
    with state.phase("descriptions"):
        candidates = catalogue(len(normalized.roots), state.limits, any_graph=any_graph)
    state.counts["descriptions"] = len(candidates)
    with state.phase("moves"):
        starts = flip_starts(normalized)
        batches = _batches(starts, -(-len(starts) // executor.threads))
        parts = [executor.submit(compute_flip_costs, path_costs, batch) for batch in batches]
        costs = executor.submit(tasks.assemble_costs, path_costs, parts)
        executor.result(_wait_only, costs)
    bounded = [(tree_bound, candidate) for candidate in candidates]
    if normalized.terminals and len(candidates) > 1:
        state.stage = "description bounds"
        with state.phase("bounds"):
            bounded = _with_bounds(executor, costs, candidates, tree_bound)
    with state.phase("search"):
        _search(state, executor, costs, bounded)


def _with_bounds(
    executor: Executor, costs: Any, candidates: list[Candidate], tree_bound: float
) -> list[_Bounded]:
    """Label each description with half of the terminals, and sort them by that bound."""
    relaxed = executor.submit(tasks.relaxed_costs, costs)
    batches = _batches(candidates, _batch_size(executor, candidates))
    futures = (
        (i, executor.submit(tasks.labelling_costs, relaxed, part)) for i, part in enumerate(batches)
    )
    bounds = [bound for _, found in sorted(executor.results(futures)) for bound in found]
    ranked = sorted(zip(bounds, candidates, strict=True), key=lambda pair: pair[0])
    return [(max(tree_bound, bound), candidate) for bound, candidate in ranked]


def _search(state: SolveState, executor: Executor, costs: Any, bounded: list[_Bounded]) -> None:
    """Label the descriptions in the order of their bounds, until a bound rules out the rest."""
    batches = _batches(bounded, _batch_size(executor, bounded))
    unfinished = {index: batch[0][0] for index, batch in enumerate(batches)}

    def futures() -> Iterator[tuple[tuple[int, int], Any]]:
        for index, batch in enumerate(batches):
            if wanted := [candidate for bound, candidate in batch if bound <= state.cutoff]:
                yield (
                    (index, len(wanted)),
                    executor.submit(tasks.best_arcs, costs, wanted, state.cutoff),
                )

    _raise_bound(state, unfinished[0])
    for (index, labelled), arcs in executor.results(futures()):
        state.stage = "search"
        state.counts["descriptions_labelled"] += labelled
        if arcs is not None:
            state.update_incumbent(arcs)
        del unfinished[index]
        bound = next(iter(unfinished.values()), math.inf)
        if bound > state.cutoff:
            return
        _raise_bound(state, bound)


def _raise_bound(state: SolveState, bound: float) -> None:
    """Report a bound. One above the cutoff may be too high, as costlier moves were pruned."""
    if bound <= state.cutoff:
        state.raise_bound(bound if state.exact else bound * (1 - ROUNDING))


def _batch_size(executor: Executor, items: Sequence[Any]) -> int:
    even = len(items) // (PARAMETERS.batches_per_thread * executor.threads)
    return max(1, min(PARAMETERS.max_batch_size, even))


def _batches(items: list[_Item], size: int) -> list[list[_Item]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def _wait_only(_result: Any, _limits: Limits) -> None:
    """A task that only waits for another, and leaves its result on the workers."""
