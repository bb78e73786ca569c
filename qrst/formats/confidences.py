"""Turns confidences, where more is better, into costs."""

import numpy as np

from qrst.formats.column_names import suggests_confidence
from qrst.formats.parsed_file import ParsedFile
from qrst.formats.source import Source

CONVERSIONS = {"neg-log": "-log", "one-minus": "1 -"}  # option: how the cost is described

_STRING_SCALE = 1000  # the STRING database writes its scores in thousandths


def to_costs(source: Source, parsed: ParsedFile, conversion: str) -> None:
    if conversion not in list(CONVERSIONS):
        raise source.error(None, f"--confidence is {' or '.join(CONVERSIONS)}, not {conversion!r}")
    if parsed.arc_weights is None:
        raise source.error(None, "--confidence needs a weight; choose one with --arc-weight")
    values, name = parsed.arc_weights, parsed.arc_weight_name or "weight"
    if _is_in_thousandths(parsed):
        source.warn(None, f"{name} is taken to be in thousandths, as STRING writes it")
        values, name = values / _STRING_SCALE, f"{name}/{_STRING_SCALE}"
    if values.max(initial=0) > 1:
        cause = f"{name} goes up to {values.max():g}, but a confidence lies between 0 and 1"
        raise source.error(None, cause)
    parsed.arc_weights, parsed.arc_weight_name = values, f"{CONVERSIONS[conversion]} {name}"
    if conversion == "one-minus":
        parsed.arc_weights = 1 - values
        return
    if not values.all():
        source.warn(None, f"{np.sum(values == 0)} arcs of confidence 0 were left out")
        parsed.keep(values > 0)
    parsed.arc_weights = np.abs(np.log(parsed.arc_weights))


def warn_of_confidences(source: Source, parsed: ParsedFile) -> None:
    """Warn if the weights look like confidences, of which the least would be chosen."""
    values, name = parsed.arc_weights, parsed.arc_weight_name or ""
    if values is None or not (suggests_confidence(name) or name.startswith("column ")):
        return
    least = 0 if suggests_confidence(name) else np.finfo(float).tiny
    are_fractions = least <= values.min(initial=1) < 1 and 0 < values.max(initial=0) <= 1
    if are_fractions or _is_in_thousandths(parsed):
        cause = f"{name} looks like a confidence, but is minimised as a cost"
        source.warn(None, f"{cause}; --confidence {' or '.join(CONVERSIONS)} converts it")


def _is_in_thousandths(parsed: ParsedFile) -> bool:
    values = parsed.arc_weights
    if values is None or not suggests_confidence(parsed.arc_weight_name or ""):
        return False
    return bool(100 < values.max(initial=0) <= _STRING_SCALE and not np.any(values % 1))
