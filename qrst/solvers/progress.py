"""Calls the `progress` function of `solve`: several times a second, and for each improvement."""

import inspect
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from qrst.model.errors import InputError
from qrst.model.limits import LimitReached
from qrst.model.solve_state import SolveState

Progress = Callable[[float, float, float | None], None]


def check_progress(progress: Progress | None) -> None:
    try:
        if progress is not None:
            with suppress(ValueError):  # some built-in functions have no signature
                inspect.signature(progress).bind(0.0, 0.0, None)
    except TypeError:
        raise InputError(
            f"progress must be a function of (seconds, bound, cost), not {progress!r}"
        ) from None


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
