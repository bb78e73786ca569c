"""What one thread needs to work on an attempt."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from qrst.branch_and_bound.threads import Team
from qrst.model.solve_state import Attempt

_Result = TypeVar("_Result")


@dataclass
class Search:
    attempt: Attempt
    team: Team
    random: np.random.Generator
    recombines: bool = True  # false within a recombination
    scan_credit: float = 0.0  # arcs that local search may scan for solutions that look no better

    def beaten(self, bound: float) -> bool:
        """Whether nothing that costs `bound` or more is of interest."""
        return bound > self.attempt.cutoff or self.attempt.proven

    def gap(self, bound: float) -> float:
        """How far `bound` is from closing; never 0, as a bound must pass the cutoff."""
        cutoff = self.attempt.cutoff
        return cutoff - bound + max(0.3 * self.attempt.question.grain, 1e-6 * cutoff)

    def side_by_side(self, tasks: Sequence[Callable[["Search"], _Result]]) -> list[_Result]:
        """Give each task a thread of its own and a part of the credit; return their results."""
        if self.team.size == 1 or len(tasks) == 1:
            return [task(self) for task in tasks]
        credit, results = self.scan_credit / len(tasks), {}
        parts = [
            replace(self, team=Team(self.attempt.limits), random=random, scan_credit=credit)
            for random in self.random.spawn(len(tasks))
        ]
        waiting = iter(range(len(tasks)))

        def work(_thread: int) -> None:
            for index in waiting:
                results[index] = tasks[index](parts[index])

        self.team.share(work)
        self.scan_credit = sum(part.scan_credit for part in parts)
        return [results[index] for index in range(len(tasks))]


@contextmanager
def searching(attempt: Attempt) -> Iterator[Search]:
    """With one thread, the search is the same on every run."""
    with Team(attempt.limits, attempt.limits.threads) as team:
        yield Search(attempt, team, np.random.default_rng(0))
