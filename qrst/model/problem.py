"""The five problems."""

from enum import StrEnum

from qrst.model.errors import InputError, suggestion


class Problem(StrEnum):
    """Which paths a solution must contain; docs/reference/problems.md defines each."""

    PEDESTAL = "pedestal"
    TRUNK = "trunk"
    ALMOST_TRUNK = "almost-trunk"
    UNRESTRICTED = "unrestricted"
    NETWORK = "network"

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
