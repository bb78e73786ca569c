"""`prove`: writes a proof of a bound that a solver has found."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, BinaryIO

import numpy as np

from qrst.branch_and_bound import warm_up as bounds
from qrst.branch_and_bound.context import open_context
from qrst.branch_and_bound.prover.claim import choose_claim, choose_trees
from qrst.branch_and_bound.prover.search import search
from qrst.branch_and_bound.prover.writer import ProofWriter
from qrst.model.errors import InputError
from qrst.model.graph import Graph
from qrst.model.instance import Instance
from qrst.model.limits import LimitReached, Limits
from qrst.model.normalize import normalize
from qrst.model.solve_state import SolveState
from qrst.proofs.check import MAX_ENTRIES, first_branch, proven_cost
from qrst.proofs.network import Network
from qrst.proofs.rules import Tree

FilePath = str | os.PathLike[str]


def prove(
    instance: Instance, bound: float, path: FilePath, limits: Limits, *, above: float | None = None
) -> float:
    """Write a proof that no solution costs less than `bound`, and return what it proves.

    That is less at a limit, or if `bound` is false. With fractional weights the proof aims a
    little lower, within the tolerance of `optimal`, but stays `above` a refuted budget.
    """
    with open_proof(path) as file:
        return write_proof(instance, bound, file, limits, above)


def write_proof(
    instance: Instance, bound: float, file: IO[bytes], limits: Limits, above: float | None
) -> float:
    network = Network(instance)
    trees = [Tree(t.root, t.outward, list(t.leaves)) for t in choose_trees(instance, network)]
    del trees[MAX_ENTRIES // len(network.weights) :]  # fewer paths prove less, but are accepted
    claim = choose_claim(network, sum(len(tree.leaves) for tree in trees), bound, above)
    writer = ProofWriter(file, first_branch(network, trees, *claim), limits)
    writer.header(trees, *claim)
    # The bounds read the cutoff from a state: here of whole weights, with the claim as its cost.
    state = SolveState(normalize(_one_arc(1))[0], limits)
    state.upper = float(claim.grains)
    with contextlib.suppress(LimitReached, MemoryError), open_context(state) as context:
        search(writer, claim, context)
    while writer.waiting:
        writer.end()
    return proven_cost(network, writer.lower, claim.grain, claim.bits)


@contextlib.contextmanager
def open_proof(path: FilePath) -> Iterator[BinaryIO]:
    """Fail at once if `path` cannot be written. What is there is replaced whole or not at all."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"proof must be the path of a file to write, not {path!r}")
    target = Path(os.path.realpath(path))
    with contextlib.ExitStack() as stack:
        try:
            in_place = target.exists() and not target.is_file()  # a pipe or a device
            if not in_place:
                folder = stack.enter_context(
                    TemporaryDirectory(".partial", ".qrst-", target.parent)
                )
            partial = target if in_place else Path(folder, "proof")
            with open(partial, "wb") as file:
                yield file
            if not in_place:
                partial.replace(target)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None


def warm_up() -> None:
    """Load the prover's kernels, so that no timed run has to."""
    bounds.warm_up()
    prove(_one_arc(2), 2, os.devnull, Limits())
    prove(_one_arc(0), np.inf, os.devnull, Limits())


def _one_arc(weight: float) -> Instance:
    return Instance.from_graph(Graph.build(range(2), [0], [1], [weight]), [0], [1])
