"""Reads what NetworkX's `write_edgelist` writes by default: `tail head {'weight': 3}`."""

import ast
import re
from typing import Any

import pyarrow as pa

from qrst.formats.source import Source, excerpt
from qrst.formats.tables.table import Column, Table

_START = re.compile(rb"(?:[ \t]*(?:#.*)?\n)*+\S+[ \t,]\S+[ \t,]\{(?:'.*)?\}\n")
_ROW = re.compile(r"([^\s,]+)[ \t,]([^\s,]+)[ \t,](\{.*\})")


def networkx_table(source: Source) -> Table | None:
    """Return the table, or None if `source` is not of this kind."""
    if not _START.match(source.data):
        return None
    lines, rows = [], []
    for line, text in enumerate(source.text().split("\n"), 1):
        if text.strip() and not text.lstrip().startswith("#"):
            lines.append(line)
            rows.append(_row(source, line, text.strip()))
    header = list(dict.fromkeys(name for row in rows for name in row))

    def column(position: int) -> Column:
        cells = [str(row.get(header[position], "")).encode(errors="replace") for row in rows]
        return pa.chunked_array([cells], pa.binary())

    return Table(source, header, len(header), len(rows), column, lines.__getitem__)


def _row(source: Source, line: int, text: str) -> dict[str, Any]:
    match = _ROW.fullmatch(text)
    try:
        if match:
            # NumPy's numbers print as np.float64(1.5).
            data = ast.literal_eval(re.sub(r"\bnp\.\w+\(", "(", match[3][:100_000]))
            ends = {"tail": match[1], "head": match[2]}
            return ends | {str(name): value for name, value in data.items()} | ends
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        pass
    raise source.error(line, f"{excerpt(text)} is not a tail, a head and a dictionary")
