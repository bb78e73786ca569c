"""Finds how a text table is laid out: its delimiter, its header and where its rows begin."""

import re
from collections import Counter
from collections.abc import Sequence

from qrst.formats.parsed_file import ReadOptions
from qrst.formats.source import Source
from qrst.formats.tables.header_search import (
    COMMENT_MARKS,
    SPACE,
    HeaderSearch,
    Layout,
    Line,
    split,
)

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACE}
_SAMPLE_LINES = 300
_SAMPLE_LINE_BYTES = 20_000


def find_layout(source: Source, options: ReadOptions, wanted: Sequence[str]) -> Layout:
    """Detect the layout. `wanted` are the column names that the user gave."""
    comments, lines = _sample(source)
    delimiter = options.delimiter or source.delimiter
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?\s*', lines[0].text)):  # Excel's
        delimiter, lines = delimiter or hint[1], lines[1:]
    if not lines:
        raise source.error(None, "the file has no rows")
    delimiter = (
        _guess_delimiter(source, lines) if delimiter is None else _checked(source, delimiter)
    )
    return HeaderSearch(source, delimiter, lines, wanted).layout(comments, options.header)


def _sample(source: Source) -> tuple[list[Line], list[Line]]:
    """Return the comments and the other lines at the top, without empty rows."""
    comments: list[Line] = []
    lines: list[Line] = []
    for match in re.finditer(rb'(?m)^[ \t,;"]*+[^\n].*', source.data):
        text = match[0][:_SAMPLE_LINE_BYTES].decode(errors="replace")
        line = Line(match.start(), match.end() + 1, text)
        if not text.lstrip().startswith(COMMENT_MARKS):
            lines.append(line)
        elif not lines:
            comments = [line]
        elif len(comments) < _SAMPLE_LINES:
            comments.append(line)
        if len(lines) == _SAMPLE_LINES:
            break
    return comments, lines


def _checked(source: Source, delimiter: str) -> str:
    delimiter = _DELIMITER_NAMES.get(delimiter, delimiter)
    if len(str(delimiter)) != 1 or not re.fullmatch(r"[\t !#-~]", str(delimiter)):
        raise source.error(None, f"the delimiter must be one character, not {delimiter!r}")
    return str(delimiter)


def _guess_delimiter(source: Source, lines: list[Line]) -> str:
    """Choose the delimiter that cuts most lines into equally many cells."""
    texts = [re.sub(r'"[^"]*"', "q", line.text) for line in lines]
    decimal_commas = not any(re.search(r"(?<!\d),|,(?!\d)", text) for text in texts)

    def score(delimiter: str) -> tuple[int, int]:
        widths = Counter(len(split(text, delimiter)) for text in texts)
        regular, width = max(
            ((n, width) for width, n in widths.items() if width > 1), default=(0, 0)
        )
        if delimiter == SPACE:  # spaces are more often a part of labels
            return regular, width if decimal_commas and "," in texts[-1] and width > 2 else 0
        return regular, 10**6 if delimiter == "\t" else width

    marks = [mark for mark in "\t;,|" if any(mark in text for text in texts)]
    best = max([*marks, SPACE], key=score)
    if best == "|" and score(SPACE)[0] == len(texts) and " |" not in texts[-1]:  # as in gi|42
        raise source.error(None, "'|' or spaces may separate the columns; say so with --delimiter")
    if best == SPACE and not decimal_commas:  # one faulty row must not change the reading
        rivals = [mark for mark in marks if mark != "\t" and all(mark in text for text in texts)]
        return max(rivals, key=score, default=SPACE)
    return best
