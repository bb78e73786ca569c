"""Reads the `_net.tntp` files of Transportation Networks for Research."""

import re
from array import array
from collections.abc import Iterator
from itertools import islice

import numpy as np

from qrst.formats import cells
from qrst.formats.column_names import end_positions, position_of
from qrst.formats.parsed_file import NO_WEIGHT, ParsedFile, ReadOptions
from qrst.formats.source import Source, excerpt
from qrst.model.errors import InputError, suggestion

_STANDARD_COLUMNS = (
    "init_node term_node capacity length free_flow_time b power speed toll link_type"
)
_METADATA = re.compile(rb"(?m)^[ \t]*<([A-Za-z ]+)>([^~\n]*)")
_FIRST_LINK = re.compile(rb"(?m)^[ \t]*\d")
_BATCH = 4096

_Row = tuple[int, list[bytes]]  # (line, values)


def read_tntp(source: Source, options: ReadOptions) -> ParsedFile:
    first_link = _FIRST_LINK.search(source.data)
    start = first_link.start() if first_link else len(source.data)
    stated = _metadata(source, source.data[:start])
    names = _column_names(source.data[:start])
    weight = _weight_column(source, names, options.arc_weight)
    ends, weights = (array("q"), array("q")), array("d")
    rows = _rows(source, start, max(1, weight or 0) + 1)
    while batch := list(islice(rows, _BATCH)):

        def error_at(index: int, cause: str, batch: list[_Row] = batch) -> InputError:
            return source.error(batch[index][0], cause)

        for side, numbers in enumerate(ends):
            column = [values[side] for _, values in batch]
            numbers += cells.whole_numbers(column, error_at, "vertex", minimum=0, maximum=2**63 - 1)
        if weight is not None:
            weights += cells.weights(
                [values[weight] for _, values in batch], error_at, names[weight]
            )
    if not ends[0]:
        raise source.error(source.last_line, "no links are listed: the file is truncated")
    source.check_arc_count(None, stated.get("NUMBER OF LINKS", len(ends[0])), len(ends[0]))
    parsed = _numbered(np.array(ends), stated.get("NUMBER OF NODES", 0))
    parsed.zones = np.asarray(parsed.labels) < stated.get("FIRST THRU NODE", 0)
    if weight is not None:
        parsed.arc_weights, parsed.arc_weight_name = np.asarray(weights), names[weight]
    return parsed


def _metadata(source: Source, top: bytes) -> dict[str, int]:
    stated = {}
    for match in _METADATA.finditer(top):
        name, line = " ".join(match[1].decode().upper().split()), source.line_at(match.start())
        if name == "TOTAL OD FLOW":
            raise source.error(line, "this is a TNTP table of trips; qrst needs the _net file")
        if name in ("NUMBER OF NODES", "NUMBER OF LINKS", "FIRST THRU NODE"):
            value = match[2].strip(b" \t;")
            if not value.isdigit() or len(value) > 18:
                raise source.error(line, f"<{name}> is {excerpt(value)}, not a whole number")
            stated[name] = int(value)
            source.check_size(
                line, stated.get("NUMBER OF NODES", 0), stated.get("NUMBER OF LINKS", 0)
            )
    return stated


def _column_names(top: bytes) -> list[str]:
    """Return the names in the last comment that lists the columns, or else the standard ones."""
    for comment in reversed(re.findall(r"(?m)^[ \t]*~(.*)", top.decode(errors="replace"))):
        for separator in (r"[\t;]", r"\s{2,}|[\t;]", r"[\s;]"):
            names = [name.strip() for name in re.split(separator, comment) if name.strip()]
            if len(names) > 2 and end_positions(names) == (0, 1):
                return names
    return _STANDARD_COLUMNS.split()


def _weight_column(source: Source, names: list[str], wanted: str | int | None) -> int | None:
    if wanted == NO_WEIGHT:
        return None
    name = "length" if wanted is None else str(wanted)
    if name in map(str, range(1, len(names) + 1)):
        return int(name) - 1
    position = position_of(name, names)
    if position is None:
        cause = f"no column {name!r} among {', '.join(names[2:])}{suggestion(name, names)}"
        raise source.error(None, cause)
    return position


def _rows(source: Source, start: int, needed: int) -> Iterator[_Row]:
    width = None
    for line, text in enumerate(source.data[start:].splitlines(), source.line_at(start)):
        values = text.partition(b"~")[0].replace(b";", b" ").split()
        if not values:
            continue
        width = width or max(needed, len(values))
        if len(values) < width and b";" in text:  # between tabs, a value may be empty
            values = [value.strip() for value in text.partition(b";")[0].strip().split(b"\t")]
        if len(values) < width:
            cut = "; the file is truncated" if line == source.last_line else ""
            raise source.error(line, f"this link has {len(values)} values, not {width}{cut}")
        yield line, values


def _numbered(ends: np.ndarray, stated_count: int) -> ParsedFile:
    """Vertices are 1 to the stated count if the links keep to that, and else the links' ends."""
    if 1 <= ends.min() <= ends.max() <= stated_count:
        return ParsedFile(range(1, stated_count + 1), ends[0] - 1, ends[1] - 1)
    labels, vertices = np.unique(ends, return_inverse=True)
    return ParsedFile(labels.tolist(), *vertices.reshape(2, -1))
