"""Finds fonts for the letters of a name, since a PDF must embed them."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager

from qrst.report.wording import code_points

BASE_FONT = "DejaVu Sans"  # comes with Matplotlib, and covers Latin, Greek and Cyrillic


def covering_fonts(text: str) -> tuple[str, list[str]]:
    """Return `text`, with code points for letters that no installed font has, and its fonts."""
    fonts = {letter: _font_of(letter) for letter in text}
    shown = "".join(letter if fonts[letter] else code_points(letter) for letter in text)
    return shown, list(dict.fromkeys([BASE_FONT, *filter(None, fonts.values())]))


@cache
def _font_of(letter: str) -> str | None:
    upright = [
        font
        for font in font_manager.fontManager.ttflist
        # Last Resort has a box for every letter.
        if (font.style, font.weight) == ("normal", 400) and not font.name.startswith("Last Resort")
    ]
    for entry in sorted(upright, key=lambda font: (font.name != BASE_FONT, font.name)):
        with suppress(OSError, RuntimeError):  # a damaged or deleted file
            font = font_manager.get_font(entry.fname)
            if font.scalable and font.get_char_index(ord(letter)):
                return entry.name
    return None
