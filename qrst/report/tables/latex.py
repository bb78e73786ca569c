"""A table as LaTeX to `\\input`. It needs no package, but uses booktabs and graphicx."""

import re
import unicodedata
from collections.abc import Iterator

from qrst.formats.labels import printable
from qrst.report.tables.model import Cell, Header, Table
from qrst.report.wording import code_points, elided

_MAX_ROWS = 40  # of one tabular, which cannot break across pages
_MAX_GROUPS = 3  # of columns, side by side
_LONGEST = {"name": 64, "message": 300}  # letters; the CSV has them all
_COLUMNS = {"number": "r", "name": "l", "text": "l", "message": r"p{0.25\linewidth}"}
_FONTS = {"best": r"\textbf", "unproven": r"\textit"}

_RULES = "".join(rf"\providecommand{{\{rule}rule}}{{\hline}}" for rule in ("top", "mid", "bottom"))
# With graphicx loaded, a table that is wider than the line shrinks to fit.
_FIT = (
    r"\providecommand{\qrstfit}[1]{\leavevmode{\sbox0{#1}\ifdefined\resizebox\ifdim\wd0>\linewidth"
    r"\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi\usebox0}}"
)
# pdfLaTeX stops at a letter that it has no font for, so there it gets code points instead.
_FOREIGN = r"\providecommand{\qrsttext}[2]{\ifdefined\Umathcode#1\else#2\fi}"

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho "
    "varsigma sigma tau upsilon varphi chi psi omega"
)
_MATH = {
    **{chr(0x3B1 + at): name for at, name in enumerate(_GREEK.split()) if name != "-"},
    **{"×": "times", "\N{MICRO SIGN}": "mu", "∞": "infty", "·": "cdot", "→": "to"},
}
_LETTERS = {
    **{letter: f"\\{letter}" for letter in "#$%&_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*"},  # else options of the `\\` before them
    **{letter: rf"\ensuremath{{\{name}}}" for letter, name in _MATH.items()},
    # Not in LaTeX's default font encoding.
    **{letter: rf"{{\fontencoding{{T1}}\selectfont {letter}}}" for letter in "ĄąĘęĮįŲųÐðÞþĐđŊŋ«»"},
    **{letter: letter for letter in "ÆæØøßŁłŒœ\N{LATIN SMALL LETTER DOTLESS I}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    "–": r"\textendash{}",
    "…": r"\dots{}",
}
_ACCENTED = "".join(
    letter
    for letter in map(chr, range(0xC0, 0x180))
    if re.fullmatch("[A-Za-z].", unicodedata.normalize("NFD", letter))
)
_SETTABLE = f" -~{_ACCENTED}{re.escape(''.join(_LETTERS))}"
_PIECES = re.compile(f"([^{_SETTABLE}]+)|([-,])(?=\\2)|.")


def escaped(text: str) -> str:
    """Return LaTeX that prints `text` as it is."""

    def replace(match: re.Match[str]) -> str:
        if foreign := match[1]:
            return rf"\qrsttext{{{foreign}}}{{{code_points(foreign)}}}"
        return f"{match[2]}{{}}" if match[2] else _LETTERS.get(match[0], match[0])  # no ligature

    if text.isascii() and text.replace(" ", "").replace(".", "").isalnum():
        return text
    return _PIECES.sub(replace, unicodedata.normalize("NFC", printable(text)))


def latex_text(table: Table) -> str:
    tabulars = [tabular for part in _narrow_parts(table.shown()) for tabular in _tabulars(part)]
    body = "\n\\par\\medskip\n".join(f"\\noindent\\qrstfit{{%\n{tabular}}}" for tabular in tabulars)
    macros = [_RULES, _FIT, *([_FOREIGN] if r"\qrsttext" in body else [])]
    return "%\n".join([f"% {printable(table.caption)}", *macros, body]) + "\n"


def _narrow_parts(table: Table) -> list[Table]:
    """Split the groups of columns among tables that each repeat the other columns."""
    groups = [group for group, _ in table.groups() if group]
    parts = [["", *groups[at : at + _MAX_GROUPS]] for at in range(0, len(groups), _MAX_GROUPS)]
    return [
        table.with_columns([at for at, header in enumerate(table.headers) if header.group in part])
        for part in parts
    ] or [table]


def _tabulars(table: Table) -> Iterator[str]:
    head = [rf"\begin{{tabular}}{{{''.join(_COLUMNS[header.kind] for header in table.headers)}}}"]
    head.append(r"\toprule")
    if any(header.group for header in table.headers):
        spans = [_span(width, "c", _name(group)) for group, width in table.groups()]
        head.append(_row(spans))
    head.append(_row([escaped(header.title) for header in table.headers]))
    lines: list[str] = []
    for section in table.sections:
        for place, row in enumerate(section.rows):
            if len(lines) >= _MAX_ROWS:
                yield _tabular(head, lines)
                lines = []
            if not (place and lines):
                heading = _noted(rf"\textit{{{_name(section.title)}}}", section.note)
                title = _row([_span(len(row), "l", heading)]) if section.title else ""
                lines.append(f"\\midrule\n{title}".strip())
            lines.append(_row(list(map(_cell, row, table.headers))))
    yield _tabular(head, lines)


def _tabular(head: list[str], lines: list[str]) -> str:
    return "\n".join([*head, *lines, r"\bottomrule", r"\end{tabular}"])


def _cell(cell: Cell, header: Header) -> str:
    longest = _LONGEST.get(header.kind, _LONGEST["name"])
    lines = (
        elided(cell.text, longest).split("\n")
        if header.kind == "message"
        else [elided(cell.text, longest)]
    )
    text = r"\newline ".join(escaped(line) for line in lines if line.strip())
    text = _noted(rf"{_FONTS[cell.style]}{{{text}}}" if cell.style in _FONTS else text, cell.note)
    return rf"\raggedright {text}" if header.kind == "message" else text


def _noted(text: str, note: str) -> str:
    return rf"{text} {{\scriptsize {escaped(elided(note, _LONGEST['message']))}}}" if note else text


def _name(name: str) -> str:
    return escaped(elided(name, _LONGEST["name"]))


def _span(width: int, alignment: str, text: str) -> str:
    return rf"\multicolumn{{{width}}}{{{alignment}}}{{{text}}}"


def _row(cells: list[str]) -> str:
    # \raggedright takes over \\ in its cell.
    end = r"\tabularnewline" if cells[-1].startswith(r"\raggedright") else r"\\"
    return f"{' & '.join(cells)} {end}"
