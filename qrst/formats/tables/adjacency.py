"""Recognises and reads a table that is an adjacency matrix."""

from typing import NamedTuple

import numpy as np

from qrst.formats.cells import is_number
from qrst.formats.column_names import end_positions
from qrst.formats.labels import tidy
from qrst.formats.matrices import from_entries
from qrst.formats.parsed_file import ParsedFile, ReadOptions
from qrst.formats.tables.columns import numbers_in, texts_in
from qrst.formats.tables.matrix_header import TRUTH_VALUES, folded, is_entry
from qrst.formats.tables.table import Table
from qrst.model.arrays import Floats

_EDGE_LIST_WIDTH = 3
_MAX_OTHER_COLUMNS = 2  # the labels, and perhaps a total


class _Shape(NamedTuple):
    labels: list[str]
    top: int  # the first row of entries
    positions: list[int]  # each label's column
    is_certain: bool = False  # the rows and the columns have the same labels


def read_adjacency(table: Table, options: ReadOptions) -> ParsedFile | None:
    """Return the graph if the table is a matrix, or else None."""
    if options.matrix is False or (options.columns is not None and not options.matrix):
        return None
    shape = None
    if table.width > 1 and table.row_count <= table.width + 1:
        columns = [texts_in(table, position, table.row_count) for position in range(table.width)]
        shape = _labelled_shape(table, columns) or _possible_shape(table, columns)
    if shape is None:
        if options.matrix:
            size = f"{table.row_count} rows and {table.width} columns"
            raise table.source.error(None, f"a table of {size} is no square matrix of numbers")
        return None
    labels = shape.labels
    entries = [_entries(table, p, columns[p], shape.top) for p in shape.positions]
    matrix = np.nan_to_num(np.column_stack(entries), posinf=0, neginf=-np.inf)
    if not (options.matrix or shape.is_certain or _is_clearly_matrix(table, matrix)):
        return None
    if len(set(labels)) < len(labels):
        raise table.source.error(None, "two rows of the matrix have the same label")
    if not options.matrix and not shape.is_certain:
        vertices = "" if table.header else f" on the vertices {labels[0]} to {labels[-1]}"
        cause = f"this looks like an adjacency matrix{vertices}, and was read as one"
        table.source.warn(None, f"{cause}; say --matrix or --no-matrix")
    table.source.note("matrix", "an arc from each row to each column, unless 0 or empty")
    tails, heads = np.nonzero(matrix)
    return from_entries(table.source, labels, (tails, heads, matrix[tails, heads]), options)


def _labelled_shape(table: Table, columns: list[list[str]]) -> _Shape | None:
    """Find a matrix whose rows and columns have the same labels."""
    names = [tidy(name) for name in table.header or [column[0] for column in columns]]
    top = 0 if table.header else 1
    labels = [tidy(label) for label in columns[0][top:]]
    has_corner = table.header is not None or not names[0]
    for spelling in (str, folded) if has_corner and len(labels) > 1 else ():
        places = {spelling(name): position for position, name in enumerate(names) if position}
        positions = [places.get(spelling(label), 0) for label in labels]
        fits = all(positions) and len(set(positions)) >= max(2, table.width - _MAX_OTHER_COLUMNS)
        if fits and any(cell and is_entry(cell) for p in positions for cell in columns[p][top:]):
            return _Shape(labels, top, positions, is_certain=True)
    return None


def _possible_shape(table: Table, columns: list[list[str]]) -> _Shape | None:
    """Find a square of numbers with labels only above it, only beside it, or nowhere."""
    width, rows = table.width, table.row_count
    positions, first_row = list(range(width)), [column[0] for column in columns]
    counted = [[str(position + start) for position in positions] for start in (0, 1)]
    if rows == width:
        shape = _Shape(list(map(tidy, table.header or counted[0])), 0, positions)
    elif table.header is None and rows == width + 1 and first_row in counted:
        shape = _Shape(first_row, 1, positions)
    elif table.header is None and rows == width - 1 > 1 and not any(map(is_number, columns[0])):
        shape = _Shape(list(map(tidy, columns[0])), 0, positions[1:])
    else:
        return None
    cells = (cell for position in shape.positions for cell in columns[position])
    return shape if all(is_number(cell) or cell.upper() in ("", "NA") for cell in cells) else None


def _entries(table: Table, position: int, cells: list[str], top: int) -> Floats:
    if all(cell.lower() in TRUTH_VALUES for cell in cells[top:]):
        return np.array([TRUTH_VALUES[cell.lower()] for cell in cells[top:]])
    return numbers_in(table, position, gaps=True)[top:]


def _is_clearly_matrix(table: Table, matrix: Floats) -> bool:
    """An edge list can be square by chance, but is then seldom symmetric or 0 on the diagonal."""
    size, is_hollow = len(matrix), not matrix.diagonal().any()
    if is_hollow and table.header and set(table.header).intersection(table.source.asked_labels()):
        return True
    if None not in end_positions(table.header or []):
        return False
    if size > _EDGE_LIST_WIDTH and (is_hollow or np.array_equal(matrix, matrix.T)):
        return True
    if size >= _EDGE_LIST_WIDTH and np.isin(matrix, (0, 1)).all():  # as a list: two vertices
        return True
    is_long_for_a_list = size > 2 * _EDGE_LIST_WIDTH and table.header is None
    if (is_hollow and size == _EDGE_LIST_WIDTH) or is_long_for_a_list:
        cause = "this looks like an adjacency matrix, but was read as an edge list"
        table.source.warn(None, f"{cause}; say --matrix or --no-matrix")
    return False
