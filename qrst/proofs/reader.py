"""The bytes of a proof file. No field can make the reader take more memory than the graph does."""

import struct
import zlib
from typing import Any, BinaryIO

import numpy as np

from qrst.model.arrays import Ints, Mask
from qrst.model.errors import VerificationError

MAGIC = b"qrst-proof 1\n"
HEADER = struct.Struct("<dQBI")  # grain, claim, bits, trees
TREE = struct.Struct("<i?I")  # root, outward, leaves
ARRAY = struct.Struct("<BBI")  # bytes for each number, shift, compressed size
NUMBER = struct.Struct("<i")
MAX_BITS = 56  # every number that is read, and every weight, is below 2^56


def require(condition: Any, fault: str) -> None:
    if not condition:
        raise VerificationError(fault)


class Reader:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def fields(self, layout: struct.Struct) -> tuple[Any, ...]:
        data = self._file.read(layout.size)
        require(len(data) == layout.size, "the file ends early")
        return layout.unpack(data)

    def number(self, least: int, stop: int) -> int:
        (number,) = self.fields(NUMBER)
        require(least <= number < stop, "an index is out of range")
        return int(number)

    def array(self, count: int) -> Ints:
        """Read `count` numbers: all their lowest bytes, then all their second bytes, and so on."""
        width, shift, size = self.fields(ARRAY)
        require(size <= 2 * width * count + 64, "an array is too long")
        require(8 * width + shift <= MAX_BITS, "an array's numbers are too large")
        try:
            data = zlib.decompressobj().decompress(self._file.read(size), width * count + 1)
        except zlib.error:
            raise VerificationError("an array is damaged") from None
        require(len(data) == width * count, "an array does not fit the graph")
        numbers = np.zeros(count, np.int64)
        for place, plane in enumerate(np.frombuffer(data, np.uint8).reshape(width, count)):
            numbers |= plane.astype(np.int64) << (8 * place + shift)
        return numbers

    def mask(self, count: int) -> Mask:
        return self.array(count) > 0
