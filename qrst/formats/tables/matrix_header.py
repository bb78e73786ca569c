"""Recognises the row of labels above an adjacency matrix, even where they are numbers."""

import re

from qrst.formats.cells import is_number

TRUTH_VALUES = {"false": 0.0, "true": 1.0}

_CONVINCING_ROWS = 20  # of a matrix that is too long to be seen whole
_ROWS_CHECKED = 5


def matrix_header(top: list[str], below: list[list[str]]) -> list[str] | None:
    """Return `top`, with a cell for the corner, if it names the rows `below`."""
    if len(below) < 2 or not all(below):
        return None
    names = ["", *top] if len(below[0]) == len(top) + 1 and top[0] and below[0][-1] else top
    labels = {row[0] for row in below}
    if len(labels) < 2 or not set(map(folded, labels)) <= set(map(folded, names[1:])):
        return None
    # The edge list `0 1 2`, `1 2 5`, `2 0 4` fits too, so numbers need more evidence.
    if any(map(is_number, names)):
        is_whole = len(below) == len(labels) >= min(len(names) - 1, _CONVINCING_ROWS)
        if not is_whole or is_number(names[0]) or (names[0] and len(labels) < 3):
            return None
    cells = [cell for row in below[:_ROWS_CHECKED] for cell in row[1:]]
    return names if sum(map(is_entry, cells)) > len(cells) / 2 else None


def folded(label: str) -> str:
    """Return what a row's and a column's label share. R calls the column of row 1 `V1` or `X1`."""
    return re.sub(r"^[vx](?=\d+$)", "", label.casefold())


def is_entry(cell: str) -> bool:
    return is_number(cell.replace(",", ".")) or cell.lower() in ("", "-", "na", *TRUTH_VALUES)
