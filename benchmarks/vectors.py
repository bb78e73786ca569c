"""Whether the hot loop is vector code, and its speed beside NumPy: python -m benchmarks.vectors"""

import re
import timeit
from collections import Counter

import numpy as np
from numba.core.caching import NullCache

from qrst.branch_and_bound.lp.pdhg import iterate
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.presolve.reduced_graph import build_network
from qrst.branch_and_bound.threads import Team
from qrst.families.table import generate
from qrst.model.limits import Limits
from qrst.model.normalize import normalize

PACKED = r"\b(v?(?:add|sub|mul|max|fn?m(?:add|sub)\d+)ps\b|f(?:add|sub|mul|mla)(?=\s+v\d+\.4s))"


def numpy_step(relaxation: Relaxation) -> None:
    """The arithmetic of one step on flows and prices alone, which is less than the kernel does."""
    (flow, price, potential, tree, *_), network = relaxation.point, relaxation.network
    gain = potential.take(network.heads, axis=1) - potential.take(network.tails, axis=1) - price
    ahead = 2 * np.maximum(flow + 0.1 * gain, 0) - flow
    np.einsum("ijk->j", np.maximum(price + 0.1 * (ahead - tree[0, :, None]), 0))


def main() -> None:
    iterate._cache = NullCache()  # cached code keeps no assembly
    instance = generate("road", vertices=3000, roots=3, terminals=6)
    network, team = build_network(normalize(instance)[0]), Team(Limits())
    relaxation = Relaxation(network, team)
    relaxation.run(1, team)
    packed = Counter(re.findall(PACKED, iterate.inspect_asm(iterate.signatures[0])))
    assert packed, "the kernel has no vector arithmetic"
    print(f"{packed.total()} vector arithmetic instructions: {dict(packed.most_common())}")
    paths = network.arc_count * len(network.lanes.leaf)
    ours = min(timeit.repeat(lambda: relaxation.run(200, team), number=1, repeat=10)) / 200
    theirs = min(timeit.repeat(lambda: numpy_step(relaxation), number=20, repeat=10)) / 20
    print(f"{ours / paths * 1e9:.2f} ns an arc and lane; NumPy: {theirs / ours:.1f} times that")


if __name__ == "__main__":
    main()
