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
    return f"{value:,.0f}" if 100 <= abs(value) < 1e16 else f"{value:.3g}"


def percent(share: float) -> str:
    """About three significant digits; only zero shows as 0%."""
    if not math.isfinite(share):
        return "–" if math.isnan(share) else "∞"
    if 0 < share < 1e-5:
        return "<0.001%"
    return f"{rounded(100 * share if share >= 1e-3 else round(100 * share, 3))}%"


def factor(ratio: float) -> str:
    return "–" if math.isnan(ratio) else f"{rounded(ratio)}×"


def duration(seconds: float | None) -> str:
    if seconds is None or not math.isfinite(seconds):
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


def elided(name: str, length: int) -> str:
    """Keep both ends of a long name: the variants of a solver differ at the end."""
    half = length // 2
    return name if len(name) <= length else f"{name[: half - 1]}…{name[-half:]}"


def code_points(text: str) -> str:
    """What stands for letters that cannot be set."""
    return "".join(f"[U+{ord(letter):04X}]" for letter in text)
