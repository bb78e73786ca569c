"""Random numbers that stay the same on every machine and with every version of NumPy.

NumPy may change what its `Generator` methods return, so the bits come from SHAKE-128. Generators
keep to +, −, ×, / and square roots, which round alike everywhere, and to stable sorts.
"""

import hashlib

import numpy as np

from qrst.model.arrays import Floats, Ints


class RandomStreams:
    """Independent named streams, so that drawing more terminals does not change the graph.

    Asking twice for one purpose gives the same numbers, and a longer draw extends a shorter one.
    """

    def __init__(self, key: str) -> None:
        self._key = key

    def uniform(self, purpose: str, count: int) -> Floats:
        """Return `count` numbers in [0, 1)."""
        stream = hashlib.shake_128(f"{self._key} {purpose}".encode()).digest(8 * count)
        return (np.frombuffer(stream, "<u8") >> 11) * 2.0**-53

    def integers(self, purpose: str, count: int, stop: int | Ints) -> Ints:
        """Return `count` whole numbers in [0, stop)."""
        return (self.uniform(purpose, count) * stop).astype(np.int64)

    def permutation(self, purpose: str, count: int) -> Ints:
        """Return 0..count-1 in random order."""
        return np.argsort(self.uniform(purpose, count), kind="stable")

    def sample(self, purpose: str, count: int, stop: int) -> list[int]:
        """Return `count` distinct numbers in [0, stop), in time and space O(count)."""
        displaced: dict[int, int] = {}  # a Fisher–Yates shuffle of an array that is never built
        chosen = []
        for position, share in enumerate(self.uniform(purpose, count).tolist()):
            other = position + int(share * (stop - position))
            chosen.append(displaced.get(other, other))
            displaced[other] = displaced.pop(position, position)
        return chosen
