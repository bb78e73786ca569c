"""The tokens of one kind, for kernels: their vertices in descending order, padded with EMPTY.

A configuration of either game is (F, B, D). F-tokens move forward along arcs towards the first root
r0, and B-tokens backward against them. D holds the terminals that still wait for a path.
"""

from qrst.kernels.jit import inlined
from qrst.model.arrays import Ints

EMPTY = -1


@inlined
def copy_row(row: Ints, copy: Ints) -> None:
    for column in range(len(row)):
        copy[column] = row[column]


@inlined
def holds(tokens: Ints, vertex: int) -> bool:
    found = False
    for index in range(len(tokens)):
        found |= tokens[index] == vertex
    return found


@inlined
def lift(tokens: Ints, vertex: int) -> bool:
    """Take away the token on `vertex`, and return whether there was one."""
    found = False
    for index in range(len(tokens)):
        found |= tokens[index] == vertex
        if found:
            tokens[index] = tokens[index + 1] if index + 1 < len(tokens) else EMPTY
    return found


@inlined
def place(tokens: Ints, vertex: int) -> None:
    """Put a token on `vertex`, merging it with one that is there."""
    for index in range(len(tokens)):
        if tokens[index] == vertex:
            break
        if tokens[index] < vertex:
            tokens[index], vertex = vertex, tokens[index]
