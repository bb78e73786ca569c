"""Calls the `progress` function of `solve`: several times a second, and for each improvement."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from qrst.model.limits import LimitReached
from qrst.model.solve_state import SolveState

Progress = Callable[[float, float, float | None], None]


@contextmanager
def reporting_progress(state: SolveState, progress: Progress | None) -> Iterator[None]:
    """Improvements wait for the solver's next check of its limits, where `progress` may raise."""
    if progress is None:
        yield
        return
    improvements: deque[tuple[float, float, float | None]] = deque()

    def note() -> None:
        cost = None if state.arcs is None else state.upper
        improvements.append((state.limits.elapsed, state.lower, cost))

    def report() -> None:
        while improvements:
            try:
                improvement = improvements.popleft()
            except IndexError:  # another thread took it
                return
            progress(*improvement)

    def poll() -> None:
        note()
        report()

    state.on_improvement, state.limits.on_poll = note, poll
    yield
    with suppress(LimitReached):  # the solver has stopped already
        report()
