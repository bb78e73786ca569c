"""The errors that qrst raises on purpose, and its warnings."""

import difflib
import logging
from collections.abc import Iterable
from itertools import islice

_MAX_CANDIDATES = 200_000
_MAX_LISTED = 500


class InputError(ValueError):
    """The input is at fault; the message names the cause and the place."""


class AbsentLabelsError(InputError):
    """The graph lacks terminals or other vertices that `skip_missing` would leave out."""


class UnsupportedError(InputError):
    """The input is sound, but the chosen solver or reader does not cover it."""


class TooLargeError(UnsupportedError):
    """The input is beyond a stated limit, or the solver's estimate says that it cannot fit."""


class VerificationError(ValueError):
    """A solution does not hold for its instance."""


def log_warning(text: str) -> None:
    """Warn on standard error, unless the user has set up logging."""
    logging.getLogger("qrst").warning("qrst: warning: %s", text)


def listing(labels: Iterable[object], conjunction: str = "and") -> str:
    """Return "'a', 'b' and 'c'"."""
    names = list(dict.fromkeys(map(repr, labels)))
    if len(names) > _MAX_LISTED:
        names[_MAX_LISTED:] = [f"{len(names) - _MAX_LISTED} more"]
    return f" {conjunction} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def suggestion(word: object, known: Iterable[object]) -> str:
    """Return "; did you mean ...?" with the nearest of `known`, or "" if none is near."""
    by_text = {str(name).casefold(): name for name in islice(known, _MAX_CANDIDATES)}
    nearest = difflib.get_close_matches(str(word).casefold(), by_text, n=3)
    if not nearest:
        return ""
    return f"; did you mean {' or '.join(repr(by_text[text]) for text in nearest)}?"
