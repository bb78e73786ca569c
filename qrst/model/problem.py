"""The problems."""

from enum import StrEnum

from qrst.model.errors import InputError, suggestion


class Problem(StrEnum):
    """Which paths a solution must contain; docs/reference/problems.md defines each."""

    PEDESTAL = "pedestal"
    TRUNK = "trunk"
    ALMOST_TRUNK = "almost-trunk"
    UNRESTRICTED = "unrestricted"
    NETWORK = "network"
    TREE = "tree"
    FOREST = "forest"
    ANY_ROOT = "any-root"

    @property
    def undirected(self) -> bool:
        """Whether directions are ignored, and an edge is paid once."""
        return self in (Problem.TREE, Problem.FOREST)

    @property
    def takes_prizes(self) -> bool:
        return self in (Problem.PEDESTAL, Problem.ANY_ROOT, Problem.TREE)

    @classmethod
    def parse(cls, name: str) -> "Problem":
        """Return the problem called `name`, or raise `InputError`."""
        try:
            return cls(name)
        except ValueError:
            names = [problem.value for problem in cls]
            raise InputError(
                f"unknown problem {name!r} (known: {', '.join(names)}){suggestion(name, names)}"
            ) from None
