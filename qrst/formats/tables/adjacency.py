"""Recognises and reads a table that is an adjacency matrix."""

import numpy as np

from qrst.formats.cells import is_number
from qrst.formats.labels import tidy
from qrst.formats.matrices import from_entries
from qrst.formats.parsed_file import ParsedFile, ReadOptions
from qrst.formats.tables.columns import numbers_in, starts_with_numbers, texts_in
from qrst.formats.tables.table import Table

_EDGE_LIST_WIDTH = 3
_MAX_OTHER_COLUMNS = 2  # the labels, and perhaps a total


def read_adjacency(table: Table, options: ReadOptions) -> ParsedFile | None:
    """Return the graph if the table is a matrix, or else None."""
    if options.matrix is False or (options.columns is not None and not options.matrix):
        return None
    shape = _shape(table)
    if shape is None:
        if options.matrix:
            size = f"{table.row_count} rows and {table.width} columns"
            raise table.source.error(None, f"a table of {size} is no square matrix of numbers")
        return None
    labels, top, positions = shape
    is_labelled = 0 not in positions
    columns = [numbers_in(table, p, gaps=True)[top:] for p in positions]
    matrix = np.nan_to_num(np.column_stack(columns), posinf=0, neginf=-np.inf)
    if not (options.matrix or is_labelled or _is_clearly_matrix(table, matrix)):
        return None
    if len(set(labels)) < len(labels):
        raise table.source.error(None, "two rows of the matrix have the same label")
    if not options.matrix and not is_labelled:
        vertices = "" if table.header else f" on the vertices 0 to {len(labels) - 1}"
        cause = f"this looks like an adjacency matrix{vertices}, and was read as one"
        table.source.warn(None, f"{cause}; say --matrix or --no-matrix")
    table.source.note("matrix", "an arc from each row to each column, unless 0 or empty")
    tails, heads = np.nonzero(matrix)
    return from_entries(table.source, labels, (tails, heads, matrix[tails, heads]), options)


def _shape(table: Table) -> tuple[list[str], int, list[int]] | None:
    """Return the labels, the first row of numbers, and each label's column."""
    if table.width < 2 or table.row_count > table.width:
        return None
    columns = [texts_in(table, position, table.row_count) for position in range(table.width)]
    names = [tidy(name) for name in table.header or [column[0] for column in columns]]
    top = 0 if table.header else 1
    labels = [tidy(label) for label in columns[0][top:]]
    has_corner = table.header is not None or not names[0]
    for spelling in (str, str.casefold) if has_corner and len(labels) > 1 else ():
        places = {spelling(name): position for position, name in enumerate(names) if position}
        positions = [places.get(spelling(label), 0) for label in labels]
        fits = all(positions) and len(set(positions)) >= max(2, table.width - _MAX_OTHER_COLUMNS)
        if fits and any(starts_with_numbers(table, position) for position in positions):
            return labels, top, positions
    cells = (cell for column in columns for cell in column)
    are_numbers = all(is_number(cell) or cell.upper() in ("", "NA") for cell in cells)
    if are_numbers and table.row_count == table.width:
        return (
            names if table.header else list(map(str, range(table.width))),
            0,
            list(range(table.width)),
        )
    return None


def _is_clearly_matrix(table: Table, matrix: np.ndarray) -> bool:
    """An edge list can be square by chance, but is then seldom symmetric or 0 on the diagonal."""
    is_hollow, is_symmetric = not matrix.diagonal().any(), np.array_equal(matrix, matrix.T)
    if table.width > _EDGE_LIST_WIDTH and (is_hollow or is_symmetric):
        return True
    is_long_for_a_list = table.width > 2 * _EDGE_LIST_WIDTH and table.header is None
    if (is_hollow and table.width == _EDGE_LIST_WIDTH) or is_long_for_a_list:
        cause = "this looks like an adjacency matrix, but was read as an edge list"
        table.source.warn(None, f"{cause}; say --matrix or --no-matrix")
    return False
