"""Reads Cytoscape's SIF: a source, a kind of interaction and any number of targets on a line."""

import re

import numpy as np

from qrst.formats.attributes import Lazy
from qrst.formats.cells import is_number
from qrst.formats.column_names import end_positions
from qrst.formats.labels import tidy
from qrst.formats.parsed_file import NO_DIRECTION, ParsedFile, ReadOptions
from qrst.formats.source import Source, excerpt

# Cytoscape's and Pathway Commons' interactions that have no direction.
_SYMMETRIC = re.compile(r"(?i)pp|ppi|(interacts|in.complex|reacts).with|neighbor.of")
INTERACTION = re.compile(
    rf"{_SYMMETRIC.pattern}|p[drm]|rc|cr|gl|mp|(activat|inhibit|regulat|phosphorylat)(es|ion|s)"
    r"|binds|controls-.*|catalysis-precedes|->|-\|"
)
_SAMPLE_BYTES = 2**14


def is_sif(source: Source) -> bool:
    """SIF has no mark, so this goes by the file's name or by familiar kinds of interaction."""
    text = source.data[:_SAMPLE_BYTES].decode(errors="replace")
    lines = [words for _, words in _rows(text.rpartition("\n")[0])]
    rows = [words for words in lines if len(words) > 1]
    if not rows or len(rows[0]) < 3 or None not in end_positions(rows[0]):
        return False
    kinds, widths = {row[1] for row in rows}, set(map(len, lines))
    is_familiar = all(map(INTERACTION.fullmatch, kinds)) and not kinds & {row[0] for row in rows}
    has_weights = all(is_number(row[-1]) and not is_number(row[0]) for row in rows)
    if re.search(r"(?i)\.sif(\.\w+)?$", source.name):
        return not has_weights or (is_familiar and widths == {3})
    # Rows of one greater width are a table, whose further columns hold no targets.
    return is_familiar and (widths == {3} or len(widths) > 1)


def read_sif(source: Source, options: ReadOptions) -> ParsedFile:
    if options.direction not in (None, NO_DIRECTION):
        raise source.error(None, f"this is SIF, so --direction can only be {NO_DIRECTION}")
    ids: dict[str, int] = {}
    tails, heads, kinds = [], [], []
    for line, words in _rows(source.text()):
        if len(words) == 2:
            raise source.error(line, f"{excerpt(' '.join(words))} has no target")
        tail = ids.setdefault(words[0], len(ids))
        for target in words[2:]:
            tails.append(tail)
            heads.append(ids.setdefault(target, len(ids)))
            kinds.append(words[1])
    parsed = ParsedFile(list(ids), np.array(tails, np.int32), np.array(heads, np.int32))
    parsed.edge_attributes = Lazy(len(kinds), lambda edge: {"interaction": kinds[edge]})
    symmetric = set(filter(_SYMMETRIC.fullmatch, set(kinds)))
    source.note("columns", "source, interaction, targets (SIF)")
    if symmetric and options.direction is None:
        parsed.two_way = np.array([kind in symmetric for kind in kinds])
        source.note("direction", f"interaction ({', '.join(sorted(symmetric))} = both)")
    return parsed


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """Return the numbered lines' words. Only in a file without tabs do spaces separate them."""
    word = re.compile(r"[^\t]+" if re.search(r"\S *\t+ *\S", text) else r'"[^"]*"|\S+')
    rows = (
        (line, [label for found in word.findall(row) if (label := tidy(found).strip('"'))])
        for line, row in enumerate(text.split("\n"), 1)
        if not row.lstrip().startswith("#")
    )
    return [(line, words) for line, words in rows if words]
