"""Writes the steps of a proof. Each passes the checker's own rule first, so the file is valid."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import IO

import numpy as np

from qrst.model.arrays import Ints, Mask
from qrst.model.limits import Limits
from qrst.proofs.check import ARRAY, HEADER, INDEX, MAGIC, TREE
from qrst.proofs.rules import Branch, Tree


class ProofWriter:
    """`waiting` holds the branches that are not ended. Steps apply to the last, `branch`."""

    def __init__(self, file: IO[bytes], first: Branch, limits: Limits) -> None:
        self._file, self._limits = file, limits
        self.waiting, self.lower = [first], first.goal

    @property
    def branch(self) -> Branch:
        return self.waiting[-1]

    def header(self, trees: Sequence[Tree], grain: float, claim: int, bits: int) -> None:
        self._file.write(MAGIC + HEADER.pack(grain, claim, bits, len(trees)))
        for root, outward, leaves in trees:
            self._file.write(TREE.pack(root, outward, len(leaves)) + encode(np.array(leaves)))

    def bound(self, arrays: Iterable[Ints]) -> None:
        """At a limit, nothing is written, and the branch can only be ended."""
        parts = [b"B"]

        def encoded_on_the_way() -> Iterator[Ints]:
            for array in arrays:
                self._limits.check()
                parts.append(encode(array))
                yield array

        self.branch.bound(encoded_on_the_way())
        self._file.writelines(parts)

    def close(self, tree: int, after_leaf: Ints, before_root: Ints) -> None:
        self.branch.close(tree, after_leaf, before_root)
        self._file.write(b"C" + INDEX.pack(tree) + encode(after_leaf) + encode(before_root))

    def shrink(self, gone: Mask) -> tuple[Ints, Mask]:
        """Return what each arc has become (-1: nothing), and which vertices are left."""
        new_arc = np.full(len(self.branch.tails), -1)
        first, second, kept, present = self.branch.shrink(gone)
        self._file.write(b"S" + encode(gone))
        new_arc[kept] = np.arange(len(kept))
        new_arc[second] = new_arc[first]
        return new_arc, present

    def split_on_weight(self, item: int) -> None:
        self.waiting.insert(-1, self.branch.split_on_weight(item))
        self._file.write(b"W" + INDEX.pack(item))

    def split_on_trunk(self, side: Mask) -> None:
        self.waiting.insert(-1, self.branch.split_on_trunk(side))
        self._file.write(b"T" + encode(side))

    def end(self) -> None:
        self.lower = min(self.lower, self.waiting.pop().lower)
        self._file.write(b"E")


def encode(array: Ints | Mask) -> bytes:
    """Leave out the bits that are 0 in all numbers, at both ends."""
    numbers = np.asarray(array, "<i8")
    used = int(np.bitwise_or.reduce(numbers))
    length = used.bit_length()
    width = (length - max(0, (used & -used).bit_length() - 1) + 7) // 8
    shift = max(0, length - 8 * width)
    planes = (numbers >> shift).view(np.uint8).reshape(-1, 8)[:, :width].T
    # Matches other than runs are rare in such data, and looking for them is slow.
    compressor = zlib.compressobj(1, strategy=zlib.Z_RLE)
    data = compressor.compress(planes.tobytes()) + compressor.flush()
    return ARRAY.pack(width, shift, len(data)) + data
