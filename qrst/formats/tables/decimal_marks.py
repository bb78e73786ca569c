"""Decides whether a column's numbers have decimal points or decimal commas."""

import re

from qrst.formats.source import excerpt
from qrst.formats.tables.table import Table

_ROWS_OF_EVIDENCE = 20_000
_OTHER = {".": ",", ",": "."}
_SPACES = " '\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
_NUMBER = {
    mark: re.compile(
        rf"[-+]?([1-9]\d{{0,2}}([{_OTHER[mark]}{_SPACES}]\d{{3}})+|\d*)([{mark}]\d*)?([eE][-+]?\d+)?"
    )
    for mark in _OTHER
}
_TO_POINT = {mark: str.maketrans(mark, ".", _OTHER[mark] + _SPACES) for mark in _OTHER}


def with_decimal_points(table: Table, cells: list[str], name: str) -> list[str]:
    """Rewrite the numbers in `cells` so that `float` reads them; leave other cells unchanged."""
    mark = table.decimal or _find_mark(table, cells, name)
    fits, translation = _NUMBER[mark].fullmatch, _TO_POINT[mark]
    plain = re.compile(rf"[^{_OTHER[mark]}{_SPACES}]*").fullmatch("".join(cells))
    if plain:
        return cells if mark == "." else [cell.replace(",", ".") for cell in cells]
    for row, cell in enumerate(cells):
        if not fits(cell) and _NUMBER[_OTHER[mark]].fullmatch(cell):
            cause = f"{name} {excerpt(cell)} does not fit the decimal mark {mark!r} of this column"
            raise table.error_at(row, cause)
    return [cell.translate(translation) if fits(cell) else cell for cell in cells]


def _find_mark(table: Table, cells: list[str], name: str) -> str:
    doubtful = None
    for row, cell in enumerate(cells):
        if doubtful is not None and row > doubtful + _ROWS_OF_EVIDENCE:
            break
        if "," in cell or "." in cell:
            marks = [mark for mark, number in _NUMBER.items() if number.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
            if marks and doubtful is None:
                doubtful = row
    if doubtful is None:
        return "."
    written = "," if "," in cells[doubtful] else "."
    if written == ("," if table.delimiter == ";" else "."):  # the usual mark for this delimiter
        return written
    cell = cells[doubtful]
    readings = f"{cell.replace(written, '')} or {float(cell.replace(',', '.')):g}"
    cause = f"{name} {excerpt(cell)} may mean {readings}; say --decimal . or --decimal ,"
    raise table.error_at(doubtful, cause)
