"""What one thread needs to work on a solve: the shared state, threads and random numbers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from qrst.branch_and_bound.lp.dual_ascent import DualAscent
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.branch_and_bound.threads import ThreadPool
from qrst.model.solve_state import SolveState

_Result = TypeVar("_Result")


@dataclass
class Context:
    state: SolveState
    pool: ThreadPool
    random: np.random.Generator
    work_budget: float = 0.0  # arcs that local search may scan for solutions that look no better
    lp_work: float = 0.0  # entries times iterations so far
    annealed_scans: int = 0
    ascent: DualAscent | None = None  # presolve's last, which the LP can start from

    def can_prune(self, bound: float) -> bool:
        """Whether nothing that costs `bound` or more is of interest."""
        return bound > self.state.cutoff or self.state.proven

    def is_settled(self, graph: ReducedGraph) -> bool:
        """Whether reductions have left nothing to search; their solution is then reported."""
        if not graph.commodity_count:
            self.state.update_incumbent(graph.fixed_arcs)
        return not graph.commodity_count or self.can_prune(graph.fixed_cost)

    def gap(self, bound: float) -> float:
        """How far `bound` is from closing; never 0, as a bound must pass the cutoff."""
        cutoff = self.state.cutoff
        return cutoff - bound + max(0.3 * self.state.normalized.weight_gcd, 1e-6 * cutoff)

    def side_by_side(self, tasks: Sequence[Callable[["Context"], _Result]]) -> list[_Result]:
        """Give each task a thread and a part of the work budget; return their results."""
        if self.pool.size == 1 or len(tasks) == 1:
            return [task(self) for task in tasks]
        credit, results = self.work_budget / len(tasks), {}
        parts = [
            replace(self, pool=ThreadPool(self.state.limits), random=random, work_budget=credit)
            for random in self.random.spawn(len(tasks))
        ]
        waiting = iter(range(len(tasks)))

        def work(_thread: int) -> None:
            for index in waiting:
                results[index] = tasks[index](parts[index])

        self.pool.share(work)
        self.work_budget = sum(part.work_budget for part in parts)
        return [results[index] for index in range(len(tasks))]


@contextmanager
def open_context(state: SolveState) -> Iterator[Context]:
    """With one thread, the search is the same on every run."""
    with ThreadPool(state.limits, state.limits.threads) as pool:
        yield Context(state, pool, np.random.default_rng(0))
