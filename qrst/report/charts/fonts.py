"""Finds fonts for the letters of a name, since a PDF must embed them."""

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
    installed = sorted({font.name for font in font_manager.fontManager.ttflist})
    for name in [BASE_FONT, *installed]:
        if name.startswith("Last Resort"):  # has a box for every letter
            continue
        try:
            font = font_manager.get_font(
                font_manager.findfont(font_manager.FontProperties(family=[name]))
            )
        except (OSError, RuntimeError):  # a damaged or deleted file
            continue
        if font.scalable and font.get_char_index(ord(letter)):
            return name
    return None
