"""Solver `planar`: the algorithm of section 5. docs/planar.md derives it."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from qrst.cluster.executor import Crew, assembled
from qrst.model.errors import TooLargeError
from qrst.model.instance import Instance
from qrst.model.limits import Limits
from qrst.model.normalized import Question
from qrst.model.problem import Problem
from qrst.model.solve_state import Attempt
from qrst.planar import tasks
from qrst.planar.catalogue import Candidate, catalogue
from qrst.planar.prices import flip_prices, flip_starts, path_prices
from qrst.planar.size import estimated_bytes
from qrst.planar.witness import require_planar
from qrst.trees.greedy import greedy_paths
from qrst.trees.tables import subset_table

MOST_ROOTS = 4
MOST_VERTICES = 5000  # the planarity test cannot be interrupted
_LARGEST_BATCH = 200
_ROUNDING = 1e-12

_Item = TypeVar("_Item")
_Bounded = tuple[float, Candidate]


def check(question: Question) -> None:
    if len(question.roots) > MOST_ROOTS:
        raise TooLargeError(
            f"solver 'planar' takes at most {MOST_ROOTS} roots, not {len(question.roots)}, as "
            "there are too many descriptions beyond that; 'auto' has no such limit"
        )
    if question.vertex_count > MOST_VERTICES:
        raise TooLargeError(
            f"solver 'planar' takes at most {MOST_VERTICES:,} vertices, not "
            f"{question.vertex_count:,}, and would need about {_gib(estimated_bytes(question))} "
            "for its tables; 'auto' has no such limit"
        )


def check_instance(instance: Instance) -> None:
    require_planar(instance.graph)


def solve(question: Question, attempt: Attempt) -> None:
    if len(question.roots) == 1:  # no token moves, which leaves move (5)
        _require_room(question, 1, attempt.limits.bytes_left)
        attempt.offer(greedy_paths(question, attempt.limits))
        with attempt.phase("tables"):
            table = subset_table(question, question.terminals, attempt.limits)
        attempt.offer(table.tree(question.roots[0], table.everything))
    else:
        with assembled(attempt.limits) as crew:
            _require_room(question, crew.tasks_per_process, crew.bytes_per_process)
            attempt.offer(greedy_paths(question, attempt.limits))
            _label_descriptions(question, attempt, crew)
    attempt.exhausted()


def warm_up() -> None:
    ends = np.arange(3, dtype=np.int32)
    cycle = Question(Problem.PEDESTAL, ends, np.roll(ends, 1), np.ones(3), np.zeros(3), (), (), ())
    question, limits = cycle.as_pedestal((0, 1, 2), ()), Limits()
    source = path_prices(question, math.inf, limits)
    prices = tasks.all_prices(source, [flip_prices(source, flip_starts(question), limits)], limits)
    tasks.labelling_costs(prices, catalogue(3, limits), limits)


def _require_room(question: Question, tasks_at_once: int, available: float) -> None:
    needed = estimated_bytes(question, tasks_at_once)
    if needed > max(available, 2**22):
        raise TooLargeError(
            f"solver 'planar' needs about {_gib(needed)} for the tables of {question.vertex_count} "
            f"vertices, {len(question.roots)} roots and {len(question.terminals)} terminals, and "
            f"has {_gib(max(0, available))}; 'auto' needs no such tables"
        )


def _gib(size: float) -> str:
    gib = size / 2**30
    return f"{gib:,.0f} GiB" if 100 <= gib < 1e12 else f"{gib:.3g} GiB"


def _label_descriptions(question: Question, attempt: Attempt, crew: Crew) -> None:
    with attempt.phase("descriptions"):
        candidates = catalogue(len(question.roots), attempt.limits)
    attempt.counts["descriptions"] = len(candidates)
    with attempt.phase("tables"):
        source = crew.submit(path_prices, question, attempt.cutoff)
        floor = crew.result(tasks.tree_bound, source)
    _raise_bound(attempt, floor)
    if floor > attempt.cutoff:
        return
    with attempt.phase("moves"):
        starts = flip_starts(question)
        batches = _batches(starts, -(-len(starts) // crew.size))
        parts = [crew.submit(flip_prices, source, batch) for batch in batches]
        prices = crew.submit(tasks.all_prices, source, parts)
        crew.result(_nothing, prices)
    bounded = [(floor, candidate) for candidate in candidates]
    if question.terminals and len(candidates) > 1:
        with attempt.phase("bounds"):
            bounded = _with_bounds(crew, prices, candidates, floor)
    with attempt.phase("search"):
        _search(attempt, crew, prices, bounded)


def _with_bounds(
    crew: Crew, prices: Any, candidates: list[Candidate], floor: float
) -> list[_Bounded]:
    """Label each description with half of the terminals, and sort them by that bound."""
    fewer = crew.submit(tasks.bounding_prices, prices)
    batches = _batches(candidates, _batch_size(crew, candidates))
    futures = (
        (i, crew.submit(tasks.labelling_costs, fewer, part)) for i, part in enumerate(batches)
    )
    bounds = [bound for _, costs in sorted(crew.results(futures)) for bound in costs]
    ranked = sorted(zip(bounds, candidates, strict=True), key=lambda pair: pair[0])
    return [(max(floor, bound), candidate) for bound, candidate in ranked]


def _search(attempt: Attempt, crew: Crew, prices: Any, bounded: list[_Bounded]) -> None:
    """Label the descriptions in the order of their bounds, until a bound rules out the rest."""
    batches = _batches(bounded, _batch_size(crew, bounded))
    unfinished = {index: batch[0][0] for index, batch in enumerate(batches)}

    def futures() -> Iterator[tuple[int, Any]]:
        for index, batch in enumerate(batches):
            if wanted := [candidate for bound, candidate in batch if bound <= attempt.cutoff]:
                attempt.counts["descriptions_labelled"] += len(wanted)
                yield index, crew.submit(tasks.best_arcs, prices, wanted, attempt.cutoff)

    _raise_bound(attempt, unfinished[0])
    for index, arcs in crew.results(futures()):
        if arcs is not None:
            attempt.offer(arcs)
        del unfinished[index]
        bound = next(iter(unfinished.values()), math.inf)
        if bound > attempt.cutoff:
            return
        _raise_bound(attempt, bound)


def _raise_bound(attempt: Attempt, bound: float) -> None:
    """Prices above the cutoff are not exact, and say no more than that."""
    if bound <= attempt.cutoff:
        attempt.raise_bound(bound * (1 - _ROUNDING))


def _batch_size(crew: Crew, items: Sequence[Any]) -> int:
    return max(1, min(_LARGEST_BATCH, len(items) // (32 * crew.size)))


def _batches(items: list[_Item], size: int) -> list[list[_Item]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def _nothing(_result: Any, _limits: Limits) -> None:
    """A task that only waits for another, and leaves its result on the workers."""
