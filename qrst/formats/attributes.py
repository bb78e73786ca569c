"""The input's other columns and attributes, which are converted only where they are asked for."""

import re
from collections.abc import Callable, Sequence
from typing import Any

_INTEGER = re.compile(r"0|-?[1-9]\d{0,17}")
_DECIMAL = re.compile(r"-?(0|[1-9]\d*)(\.\d+([eE][-+]?\d\d?)?|[eE][-+]\d\d?)")


class Lazy(Sequence[Any]):
    """A sequence whose items are made on access. It is pickled as a list."""

    def __init__(self, length: int, item: Callable[[int], Any]) -> None:
        self._length, self._item = length, item

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> Any:
        return self._item(range(self._length)[index])

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


def number_or_text(text: str) -> int | float | str:
    """Return the number that `text` spells plainly, or else `text`: `007` is a name."""
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if len(text) < 100 and _DECIMAL.fullmatch(text) else text
