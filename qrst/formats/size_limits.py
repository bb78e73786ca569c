"""The largest input that qrst reads. The USA's road network is about half of each limit."""

MAX_VERTICES = 50_000_000
MAX_ARCS = 120_000_000
MAX_BYTES = 2 * 2**30  # of one file, after decompression

# Real networks shrink 3 to 30 times, so a file that expands far more is refused early.
MAX_EXPANSION = 200
ALWAYS_EXPANDED_BYTES = 256 * 2**20
MAX_VALUES_PER_BYTE = 20
ALWAYS_READ_VALUES = 4_000_000


def max_expanded_bytes(stored_bytes: int) -> int:
    """Return the size to which a compressed file of `stored_bytes` may expand."""
    return min(MAX_BYTES, max(ALWAYS_EXPANDED_BYTES, MAX_EXPANSION * stored_bytes))


def max_values(stored_bytes: int) -> int:
    """Return how many cells or elements a compressed file of `stored_bytes` may hold.

    In memory a value takes many times the byte or two that it may take in the file.
    """
    return max(ALWAYS_READ_VALUES, MAX_VALUES_PER_BYTE * stored_bytes)
