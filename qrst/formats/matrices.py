"""Adjacency matrices: Matrix Market files, and the arrays of SciPy and NumPy."""

import io
import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from qrst.formats import cells
from qrst.formats.parsed_file import NO_WEIGHT, ParsedFile, ReadOptions
from qrst.formats.source import Source, excerpt
from qrst.model.arrays import Floats, Ints
from qrst.model.errors import UnsupportedError

_BANNER = re.compile(
    rb"(?i)\s*%+MatrixMarket[ \t]+matrix[ \t]+(coordinate|array)[ \t]+"
    rb"(real|double|integer|pattern)[ \t]+(general|symmetric)[ \t]*\n"
)
_NUMBER = rb"(?:[-+]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?+\d++)?+)"


def from_entries(
    source: Source,
    labels: Sequence[Hashable],
    entries: tuple[Ints, Ints, Floats | None],
    options: ReadOptions,
) -> ParsedFile:
    """Make an arc of each (row, column, value) off the diagonal; if symmetric, edges."""
    tails, heads, values = entries
    if options.arc_weight not in (None, NO_WEIGHT, "weight"):
        raise source.error(None, f"a matrix's weights have no name such as {options.arc_weight!r}")
    parsed = ParsedFile(labels, tails, heads)
    parsed.arc_weights = None if options.arc_weight == NO_WEIGHT else values
    parsed.keep(tails != heads)
    if (weights := parsed.arc_weights) is not None:
        for arc in np.flatnonzero(~((weights >= 0) & (weights < cells.EXACT_UP_TO))).tolist():
            if cause := cells.weight_error(weights[arc], f"{weights[arc]:g}", "weight"):
                row, column = labels[parsed.tails[arc]], labels[parsed.heads[arc]]
                raise source.error(None, f"in row {row} and column {column}, {cause}")
    if _is_symmetric(parsed):
        parsed.keep(parsed.tails < parsed.heads)
        parsed.two_way = np.ones(len(parsed.tails), np.bool_)
    parsed.edge_ids = None
    return parsed


def read_array(source: Source, matrix: Any, options: ReadOptions) -> ParsedFile:
    """Read a sparse or dense matrix. As in `scipy.sparse.csgraph`, a stored 0 is an arc."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        cause = f"expected a square matrix of real numbers, not {matrix.shape} of {matrix.dtype}"
        raise source.error(None, cause)
    source.check_size(None, vertices=matrix.shape[0])
    if isinstance(matrix, np.ndarray):
        matrix = np.asarray(matrix)
        tails, heads = np.nonzero((matrix != 0) & (matrix != np.inf))
        values = matrix[tails, heads]
    else:
        stored = matrix.tocoo(copy=True)
        stored.sum_duplicates()
        tails, heads, values = stored.row, stored.col, stored.data
    if matrix.dtype.kind == "b":
        tails, heads = tails[values], heads[values]
    weights = None if matrix.dtype.kind == "b" else values.astype(np.float64)
    return from_entries(source, range(matrix.shape[0]), (tails, heads, weights), options)


def read_matrix_market(source: Source, options: ReadOptions) -> ParsedFile:
    import scipy.io

    banner = _BANNER.match(source.data)
    if banner is None:
        kind = excerpt(source.data.strip().partition(b"\n")[0])
        cause = f"{kind}: qrst reads real, integer and pattern matrices, general or symmetric"
        raise source.error(None, cause, UnsupportedError)
    layout, field, symmetry = (word.lower() for word in banner.groups())
    field = field if field == b"pattern" else b"real"  # as an integer, SciPy would cut 1.5 to 1
    body = _checked_body(source, banner.end(), layout, field, symmetry)
    text = b"%%%%MatrixMarket matrix %b %b %b\n%b" % (layout, field, symmetry, body)
    try:
        matrix = scipy.io.mmread(io.BytesIO(text))
    except (ValueError, OverflowError) as error:
        cause = re.sub(r"^Line \d+: ", "", str(error))
        raise source.error(None, f"not a valid Matrix Market file ({cause})") from None
    if layout == b"array":
        tails, heads = np.nonzero(matrix)
        entries = tails, heads, matrix[tails, heads]
    else:
        entries = matrix.row, matrix.col, None if field == b"pattern" else matrix.data
    return from_entries(source, range(1, matrix.shape[0] + 1), entries, options)


def _checked_body(
    source: Source, start: int, layout: bytes, field: bytes, symmetry: bytes
) -> bytes:
    """Return the sizes and entries. SciPy trusts the sizes, and ignores what follows a number."""
    skipped = rb"(?:[ \t]*+(?:%.*)?\n)*+"
    is_sparse = layout == b"coordinate"
    size = rb"(\d{1,18})[ \t]++(\d{1,18})" + (rb"[ \t]++(\d{1,18})" if is_sparse else b"")
    sizes = re.compile(rb"%b[ \t]*%b[ \t]*\n" % (skipped, size)).match(source.data, start)
    if sizes is None:
        raise source.error(None, "the line with the matrix's size is missing or faulty")
    line, rows, columns = source.line_at(sizes.start(1)), int(sizes[1]), int(sizes[2])
    if rows != columns or not rows:
        raise source.error(line, f"an adjacency matrix is square, not {rows} by {columns}")
    dense_count = rows * rows if symmetry == b"general" else rows * (rows + 1) // 2
    count = int(sizes[3]) if is_sparse else dense_count
    source.check_size(line, rows, count)
    words = [rb"\d++"] * (2 * is_sparse) + [_NUMBER] * (field != b"pattern")
    entries = rb"(?:[ \t]*+(?:%b[ \t]*+|%%.*)?+\n)*+" % rb"[ \t]++".join(words)
    valid = re.compile(entries).match(source.data, sizes.end())
    assert valid is not None
    if valid.end() < len(source.data):
        text = excerpt(source.data[valid.end() :].partition(b"\n")[0])
        raise source.error(source.line_at(valid.end()), f"{text} is no entry of this matrix")
    body = re.sub(rb"\n(?:[ \t]*+(?:%.*)?\n)++", b"\n", source.data[sizes.start(1) :])
    if (listed := body.count(b"\n") - 1) != count:
        cut = ": the file is truncated" if listed < count else ""
        raise source.error(line, f"{count} entries are announced, but {listed} are listed{cut}")
    return body.replace(b" +", b" ")


def _is_symmetric(parsed: ParsedFile) -> bool:
    tails, heads = parsed.tails, parsed.heads
    if not len(tails) or 2 * np.sum(tails < heads) != len(tails):
        return False
    weights = np.zeros(len(tails)) if parsed.arc_weights is None else parsed.arc_weights
    there, back = np.lexsort((weights, heads, tails)), np.lexsort((weights, tails, heads))
    pairs = ((tails, heads), (heads, tails), (weights, weights))
    return all(np.array_equal(one[there], other[back]) for one, other in pairs)
