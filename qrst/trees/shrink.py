"""Self-reduction: finds a minimal solution by asking a yes-or-no test about parts of a list."""

from collections.abc import Callable
from typing import TypeVar

_Item = TypeVar("_Item")


def minimal_sublist(items: list[_Item], holds: Callable[[list[_Item]], bool]) -> list[_Item]:
    """Drop ever shorter runs of `items` while `holds` is true of the rest.

    If `holds` is monotone, none of the k items left can be dropped. It is called
    O(k log(len(items) / k)) times.
    """
    run = len(items)
    while run:
        run = (run + 1) // 2
        start = 0
        while start < len(items):
            rest = items[:start] + items[start + run :]
            if holds(rest):
                items = rest
            else:
                start += run
        run = 0 if run == 1 else run
    return items
