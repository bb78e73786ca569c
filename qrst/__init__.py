"""Exact solvers for directed Steiner problems with several roots.

The names in `__all__` are the public surface; docs/api.md describes them.
"""

from qrst.formats.read import read
from qrst.model.errors import InputError, TooLargeError, UnsupportedError, VerificationError
from qrst.model.instance import Instance
from qrst.model.move import Move
from qrst.model.problem import Problem
from qrst.model.solution import Solution, Status
from qrst.model.verify import verify
from qrst.proofs.check import check_proof
from qrst.solvers.solve import solve
from qrst.solvers.steiner_tree import steiner_tree
from qrst.version import __version__

__all__ = [
    "InputError",
    "Instance",
    "Move",
    "Problem",
    "Solution",
    "Status",
    "TooLargeError",
    "UnsupportedError",
    "VerificationError",
    "__version__",
    "check_proof",
    "read",
    "solve",
    "steiner_tree",
    "verify",
]
