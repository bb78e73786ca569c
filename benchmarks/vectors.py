"""Whether the hot loop is vector code, and its speed beside NumPy: python -m benchmarks.vectors"""

import re
import timeit
from collections import Counter

import numpy as np

from qrst.branch_and_bound.lp.pdhg import take_steps
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.presolve.reduced_graph import build_reduced_graph
from qrst.branch_and_bound.threads import ThreadPool
from qrst.families.table import generate
from qrst.kernels.numba_internals import disable_cache
from qrst.model.limits import Limits
from qrst.model.normalize import normalize

PACKED = r"\b(v?(?:add|sub|mul|max|fn?m(?:add|sub)\d+)ps\b|f(?:add|sub|mul|mla)(?=\s+v\d+\.4s))"


def numpy_step(relaxation: Relaxation) -> None:
    """Part of the arithmetic of one step, on flows and multipliers alone."""
    (flow, multiplier, potential, tree, *_), layout = relaxation.iterate, relaxation.blocks.layout
    rise = potential.take(layout.head_node, axis=0) - potential.take(layout.tail_node, axis=0)
    ahead = 2 * np.maximum(flow + 0.1 * (rise - multiplier), 0) - flow
    capacity = np.repeat(tree[0], len(relaxation.blocks.group))[:, None]
    np.einsum("ij->i", np.maximum(multiplier + 0.1 * (ahead - capacity), 0))


def main() -> None:
    disable_cache(take_steps)  # cached code keeps no assembly
    instance = generate("road", vertices=3000, roots=3, terminals=6)
    graph, pool = build_reduced_graph(normalize(instance)[0]), ThreadPool(Limits())
    relaxation = Relaxation(graph, pool)
    relaxation.run(1, pool)
    packed = Counter(re.findall(PACKED, take_steps.inspect_asm(take_steps.signatures[0])))
    assert packed, "the kernel has no vector arithmetic"
    print(f"{packed.total()} vector arithmetic instructions: {dict(packed.most_common())}")
    paths = relaxation.iterate.flow.size
    ours = min(timeit.repeat(lambda: relaxation.run(200, pool), number=1, repeat=10)) / 200
    theirs = min(timeit.repeat(lambda: numpy_step(relaxation), number=20, repeat=10)) / 20
    print(f"{ours / paths * 1e9:.2f} ns an arc and lane; NumPy: {theirs / ours:.1f} times that")


if __name__ == "__main__":
    main()
