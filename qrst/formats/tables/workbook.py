"""Turns a sheet of an Excel workbook into text, so that it is read like any other table."""

import csv
import io
import warnings
from itertools import islice
from typing import Any

import openpyxl

from qrst.formats.column_names import end_positions, first_position, position_of
from qrst.formats.source import Source, with_text
from qrst.model.errors import InputError

_EDGE_SHEETS = "edges arcs links edgelist lines line branch branches"
_TITLE_ROWS = 10
_MAX_ROWS = 2**20  # Excel's own limit


def sheet_as_text(source: Source, sheet: str | None, purpose: str | None = None) -> Source:
    """Replace the content of `source` by one sheet's, with a line for each row.

    `purpose` names the likely sheet of a table that holds no edges, such as `terminals`.
    """
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            for worksheet in book.worksheets:
                worksheet.reset_dimensions()  # some programs state them wrongly
            text = _text(source, _chosen(source, book.worksheets, sheet, purpose))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes it meet
        raise source.error(None, f"the workbook is damaged ({str(error)[:80]!r})") from None
    source.container, source.delimiter = None, "\t"
    return with_text(source, text.encode(errors="replace"))


def _chosen(source: Source, worksheets: list[Any], wanted: str | None, purpose: str | None) -> Any:
    names = [worksheet.title for worksheet in worksheets]
    if purpose is not None and position_of(purpose, names) is not None:
        wanted = purpose
    if wanted is not None:
        position = position_of(str(wanted), names)
        if position is None:
            raise source.error(None, f"no sheet {wanted!r}; there are: {', '.join(names)}")
        return worksheets[position]
    tops = [list(map(_cells, islice(worksheet.values, _TITLE_ROWS))) for worksheet in worksheets]
    filled = [position for position, top in enumerate(tops) if any(top)] or [0]
    with_ends = [p for p in filled if any(None not in end_positions(row) for row in tops[p])]
    candidates = (
        with_ends if purpose is None else [p for p in filled if p not in with_ends]
    ) or filled
    position = candidates[first_position(_EDGE_SHEETS, [names[p] for p in candidates]) or 0]
    if len(candidates) > 1:
        others = ", ".join(names[other] for other in candidates if other != position)
        advice = "--layer chooses" if purpose is None else f"one named {purpose} is preferred"
        source.warn(None, f"sheet {names[position]} was read, and not {others}; {advice}")
    elif len(filled) > 1:
        source.note("sheet", names[position])
    return worksheets[position]


def _text(source: Source, worksheet: Any) -> str:
    rows, values, size = [], 0, 0
    for row in islice(worksheet.values, _MAX_ROWS):
        rows.append(_cells(row))
        values, size = values + len(row), size + sum(map(len, rows[-1]))
        source.check_values(values)
        source.check_expansion(size)  # a long text is stored once, however many cells hold it
    width = max(map(len, rows), default=0)
    source.check_values(width * len(rows))
    margin = min((row.index(next(filter(None, row))) for row in rows if row), default=0)
    text = io.StringIO()
    padded = ((row + [""] * (width - len(row)))[margin:] for row in rows)
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(padded)
    return text.getvalue()


def _cells(row: tuple[Any, ...]) -> list[str]:
    cells = [_cell(value) for value in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _cell(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return "" if value is None else " ".join(str(value).splitlines()).strip()
