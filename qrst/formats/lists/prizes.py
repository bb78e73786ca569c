"""Reads the column of prizes in a table of vertices."""

import numpy as np

from qrst.formats.column_names import axis_positions, first_position, suggests_row_id
from qrst.formats.lists.listing import Listing
from qrst.formats.lists.vertex_columns import PRIZE_NAMES
from qrst.formats.tables.columns import check_weights, numbers_in, starts_with_numbers
from qrst.formats.tables.table import Table, column_of


def prizes_in(listing: Listing, labels: int, decimal: str | None) -> tuple[Listing, list[float]]:
    """Return the rows that have a prize, and their prizes. `labels` is the labels' column."""
    source, count = listing.source, len(listing.rows)
    columns = [column_of(listing.column(position)) for position in range(listing.width)]
    table = Table(source, listing.header, len(columns), count, columns.__getitem__)
    table.delimiter, table.decimal = listing.delimiter, decimal
    if listing.lines[0] is not None:
        table.line_of = lambda row: listing.lines[row] or 0
    for row, cells in enumerate(listing.rows):
        if any(cells[len(listing.header or listing.rows[0]) :]):
            raise table.error_at(row, "this row has more cells than the others")
    position = _position(table, None if listing.places else labels)
    amounts = numbers_in(table, position, gaps=True)
    check_weights(table, position, np.where(np.isnan(amounts), 0, amounts))
    rows = np.flatnonzero(~np.isnan(amounts)).tolist()
    if not rows:
        raise source.error(None, "no row has a prize")
    source.note("prizes from", f"{table.name(position)} of {source.name}")
    return listing.of_rows(rows), amounts[rows].tolist()


def _position(table: Table, labels: int | None) -> int:
    names = table.header or []
    named = first_position(PRIZE_NAMES, names)
    if named is not None:
        return named
    axes = axis_positions(names) or ()
    others = [p for p in range(table.width) if p not in axes and starts_with_numbers(table, p)]
    others = [p for p in others if not (names and suggests_row_id(names[p]))]
    if labels in others and (len(others) > 1 or not axes):
        others.remove(labels)
    if len(others) != 1:
        cause = "expected a label and a prize in each row, or a column named 'prize'"
        raise table.source.error(None, cause)
    return others[0]
