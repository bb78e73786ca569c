"""Numbers and long texts as the page shows them."""

import math

_LONGEST_TEXT = 2000


def number(value: float | None) -> str:
    """All digits of a cost or count."""
    if value is None or math.isnan(value):
        return "–"
    return f"{value:,.0f}" if value % 1 == 0 and abs(value) < 1e16 else f"{value:,.15g}"


def rounded(value: float | None) -> str:
    """About three significant digits."""
    if value is None or math.isnan(value):
        return "–"
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def duration(seconds: float | None) -> str:
    if seconds is None or math.isnan(seconds):
        return "–"
    for least, size, unit in ((7200, 3600, "h"), (1, 1, "s"), (1e-3, 1e-3, "ms")):
        if seconds >= least:
            return f"{rounded(seconds / size)} {unit}"
    return f"{rounded(seconds * 1e6)} µs" if seconds else "0"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def shortened(text: str) -> str:
    """Keep both ends of a long message: a traceback has its cause last."""
    half = _LONGEST_TEXT // 2
    return text if len(text) <= _LONGEST_TEXT else f"{text[:half]}\n…\n{text[-half:]}"
