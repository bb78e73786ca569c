"""Chooses the code page of a text that is not UTF-8, by the labels that it should contain."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

# In order of preference: Windows, then East Asian Windows, then Excel's Macintosh and MS-DOS CSV.
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1254, 1257, 1253, 1255, 1256, 874, 1258)),
    *("cp932", "gbk", "cp949", "cp950", "mac-roman", "cp850", "cp852", "cp866"),
)
_MAX_WORDS = 2000
_SEARCHED_BYTES = 2**28  # for all words together, in each code page


class Decoded(NamedTuple):
    text: str
    code_page: str
    is_settled: bool  # whether every code page that fits the labels gives this text


def is_utf8(data: bytes) -> bool:
    """Whether `data` is UTF-8, but for a few stray bytes."""
    if data.isascii():
        return True
    text = data.decode(errors="replace")
    stray = text.count("\N{REPLACEMENT CHARACTER}")
    # By chance, up to half of an East Asian code page's characters are valid UTF-8.
    return not stray or len(text) - len(text.encode("ascii", "ignore")) > 5 * stray


def decoded(data: bytes, labels: Iterable[object]) -> Decoded:
    """Decode `data` in the first code page in which it contains most words of `labels`."""
    texts = (unicodedata.normalize("NFC", str(label)) for label in labels)
    words = dict.fromkeys(
        word for text in texts for word in re.split(r'[\s,;:"]', text) if not word.isascii()
    )
    sought = list(islice(words, min(_MAX_WORDS, 1 + _SEARCHED_BYTES // len(data))))
    hits = {page: sum(_contains(data, word, page) for word in sought) for page in _CODE_PAGES}
    ranked = sorted(_CODE_PAGES, key=lambda page: -hits[page])
    best, text = next((page, text) for page in ranked if (text := _text(data, page)) is not None)
    rivals = (page for page in ranked if page != best and hits[page] == hits[best])
    is_settled = hits[best] > 0 and all(_text(data, page) in (None, text) for page in rivals)
    return Decoded(text, best, is_settled)


def _contains(data: bytes, word: str, code_page: str) -> bool:
    try:
        return word.encode(code_page) in data
    except UnicodeError:
        return False


def _text(data: bytes, code_page: str) -> str | None:
    try:
        return data.decode(code_page)
    except UnicodeError:
        return None
