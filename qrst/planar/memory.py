"""How much memory the planar algorithm's tables take, known before any is built."""

from qrst.model.normalized import NormalizedInstance
from qrst.planar.two_tokens import heap_capacity

# For each q, at most how many tables of n^2, n^3 and n^4 entries one labelling holds at a time.
TABLES_HELD = {2: (0, 0, 0), 3: (8, 5, 0), 4: (12, 8, 2)}


def estimated_bytes(normalized: NormalizedInstance, tasks: int = 1) -> float:
    """Return the peak memory of a process that runs `tasks` tasks at a time."""
    n, root_count = float(normalized.vertex_count), len(normalized.roots)
    subsets = 2.0 ** min(len(normalized.terminals), 500)
    if root_count == 1:
        return 12 * subsets * n
    starts = {2: 1, 3: 3, 4: n**2}[root_count]
    # Flip costs are held twice while they are assembled, and the relaxed copy adds up to a half.
    costs = 8 * subsets * n**2 * 1.5 * (1 + starts * (1 if root_count == 2 else 2))
    searching = 12 * (
        (subsets + 1) * n**2 + heap_capacity(normalized.vertex_count, normalized.arc_count)
    )
    held = sum(count * n**width for width, count in enumerate(TABLES_HELD[root_count], 2))
    return costs + tasks * max(searching, 8 * subsets * held)
