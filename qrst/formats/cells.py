"""Converts columns of text to vertex numbers, weights and coordinates."""

import math
from array import array
from collections.abc import Callable, Sequence

from qrst.formats.source import excerpt
from qrst.model.errors import InputError
from qrst.model.graph import LARGEST_WEIGHT

Cells = Sequence[bytes] | Sequence[str]
ErrorAt = Callable[[int, str], InputError]  # (index of the cell, cause) -> an error with its place

EXACT_UP_TO = 2**53


def whole_numbers(
    cells: Cells, error_at: ErrorAt, what: str, *, minimum: int, maximum: int
) -> "array[int]":
    """Convert `cells`, each of which must be a whole number from `minimum` to `maximum`."""
    try:
        numbers = list(map(int, cells))
    except ValueError:
        numbers = [_whole_number(cells, index, error_at, what) for index in range(len(cells))]
    if numbers and not minimum <= min(numbers) <= max(numbers) <= maximum:
        index = next(i for i, number in enumerate(numbers) if not minimum <= number <= maximum)
        raise error_at(
            index, f"{what} {excerpt(cells[index])} is not between {minimum} and {maximum}"
        )
    return array("q", numbers)


def real_numbers(cells: Cells, error_at: ErrorAt, what: str) -> list[float]:
    try:
        return list(map(float, cells))
    except ValueError:
        index = next(i for i in range(len(cells)) if not is_number(cells[i]))
        raise error_at(index, not_a_number(cells[index], what)) from None


def weights(cells: Cells, error_at: ErrorAt, what: str = "weight") -> "array[float]":
    """Convert `cells`, each of which must be a legal weight."""
    numbers = real_numbers(cells, error_at, what)
    if numbers and not (min(numbers) >= 0 and sum(numbers) < EXACT_UP_TO):  # a NaN spoils the sum
        for index, number in enumerate(numbers):
            if cause := weight_error(number, cells[index], what):
                raise error_at(index, cause)
    return array("d", numbers)


def weight_error(number: float, cell: bytes | str, what: str) -> str | None:
    """Say why `number`, typed as `cell`, is no legal weight, if it is not."""
    if not math.isfinite(number):
        return f"{what} {excerpt(cell)} is not finite"
    if number < 0:
        return f"{what} {excerpt(cell)} is negative; weights must be at least 0"
    if number > LARGEST_WEIGHT:
        return f"{what} {excerpt(cell)} is above the limit of {LARGEST_WEIGHT:g}"
    if number >= EXACT_UP_TO and cell.isdigit() and int(cell[-200:]) != number:
        return f"{what} {excerpt(cell)} is too large to be kept exactly"
    return None


def is_number(cell: bytes | str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True


def not_a_number(cell: bytes | str, what: str) -> str:
    if not cell.strip():
        return f"the {what} is missing"
    advice = "; write it with a decimal point and no commas" if "," in excerpt(cell) else ""
    return f"{what} {excerpt(cell)} is not a number{advice}"


def _whole_number(cells: Cells, index: int, error_at: ErrorAt, what: str) -> int:
    cell = cells[index]
    if not is_number(cell) or not float(cell).is_integer():
        raise error_at(index, f"{what} {excerpt(cell)} is not a whole number")
    return int(float(cell))
