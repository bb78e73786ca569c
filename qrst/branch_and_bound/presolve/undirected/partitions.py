"""How a forest connects the vertices of a bag, as one whole number.

Each position has four bits: 1 + the first position of its block, or 0 if the forest does not
touch it. Every block must still be joined to the rest of the solution. So must every terminal,
which is therefore 0 when alone in its block.
"""

from qrst.kernels.jit import inlined
from qrst.model.arrays import Index, Ints

INVALID = -1
_ONES = 0x111111111111111
_SEVENS = 7 * _ONES
_SINGLETONS = 0xFEDCBA987654321


@inlined
def label_at(partition: int, position: Index) -> int:
    return partition >> 4 * position & 15


@inlined
def touched(partition: int) -> int:
    """The lowest bit of each position that is not 0."""
    return (((partition & _SEVENS) + _SEVENS | partition) >> 3) & _ONES


@inlined
def _members(partition: int, label: int) -> int:
    return touched(partition ^ label * _ONES) ^ _ONES


@inlined
def is_alone(partition: int, position: Index) -> bool:
    return _members(partition, position + 1) == 1 << 4 * position


@inlined
def touching(partition: int, positions: int) -> int:
    """Give a block of its own to each untouched one of `positions`, which are as from `touched`."""
    return partition | _SINGLETONS & 15 * (positions & ~touched(partition))


@inlined
def merged(partition: int, one: Index, other: Index) -> int:
    """Join the blocks of two touched positions; `INVALID` if that closes a cycle."""
    first, second = label_at(partition, one), label_at(partition, other)
    if first == second:
        return INVALID
    return partition - _members(partition, max(first, second)) * abs(first - second)


@inlined
def without_first(partition: int, terminals: int) -> int:
    """Forget position 0; `INVALID` if that cuts something off. `terminals` is as from `touched`."""
    if partition & 15 == 0:
        return INVALID if terminals & 1 else partition
    others = _members(partition, 1) - 1
    if others == 0:
        return INVALID
    if others & (others - 1) == 0 and others & terminals:
        return partition - 1 - others
    position = 1
    while not label_at(others, position):
        position += 1
    return partition - 1 + others * position


@inlined
def moved(partition: int, positions: Ints) -> int:
    """The same partition in another bag. `positions` gives the new ones, and must rise."""
    result, position = 0, 0
    while partition >> 4 * position:
        label = label_at(partition, position)
        if label:
            result |= (positions[label - 1] + 1) << 4 * positions[position]
        position += 1
    return result
