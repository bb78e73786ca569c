"""What a family is made of: parameters, a check of their combination, and a generator."""

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

from qrst.families.random_streams import RandomStreams
from qrst.model.errors import InputError, TooLargeError, suggestion
from qrst.model.instance import Instance

MAX_VERTICES = 2_000_000
MAX_ARCS = 10_000_000

Settings = Mapping[str, Any]  # one value for each parameter


class Parameter(NamedTuple):
    """A family's parameter. Never change `default` or `tag`: instances and names depend on them."""

    default: Any
    parse: Callable[[Any], Any]  # returns a JSON value, or raises InputError("must be ...")
    tag: str | None = None  # a prefix, as in "q2", that puts the value in every instance's name
    depth: int = 0  # how deeply one value nests lists; only a deeper list is swept


class Family(NamedTuple):
    summary: str
    parameters: Mapping[str, Parameter]
    check: Callable[[Settings], None]  # raises InputError for settings that `generate` cannot use
    generate: Callable[[Settings, RandomStreams], Instance]
    seeded: bool = True


def integer_parameter(
    default: int | None, minimum: int, maximum: int, tag: str | None = None
) -> Parameter:
    def parse(value: Any) -> int:
        number = _number(value)
        if number is None or number != int(number) or number < minimum:
            raise InputError(f"must be a whole number of at least {minimum}, not {value!r}")
        if number > maximum:
            raise TooLargeError(f"must be at most {maximum:,}, not {value!r}")
        return int(number)

    return Parameter(default, parse, tag)


def real_parameter(default: float, minimum: float, maximum: float) -> Parameter:
    def parse(value: Any) -> float:
        number = _number(value)
        if number is None or not minimum <= number <= maximum:
            raise InputError(f"must be a number from {minimum:g} to {maximum:g}, not {value!r}")
        return float(number)

    return Parameter(default, parse)


def choice_parameter(default: str, *others: str) -> Parameter:
    known = (default, *others)

    def parse(value: Any) -> str:
        if not isinstance(value, str) or value not in known:
            raise InputError(
                f"must be one of {', '.join(known)}, not {value!r}{suggestion(value, known)}"
            )
        return str(value)

    return Parameter(default, parse)


def boolean_parameter(default: bool | None, tag: str | None = None) -> Parameter:
    def parse(value: Any) -> bool:
        word = str(value).lower()
        if word not in ("yes", "true", "no", "false"):
            raise InputError(f"must be yes or no, not {value!r}")
        return word in ("yes", "true")

    return Parameter(default, parse, tag)


def check_size(vertices: float, arcs: float) -> None:
    """Refuse a graph beyond the limits, before any of it is made."""
    if vertices > MAX_VERTICES or arcs > MAX_ARCS:
        raise TooLargeError(
            f"the graph would have up to {vertices:,.0f} vertices and {arcs:,.0f} arcs; "
            f"the limits are {MAX_VERTICES:,} and {MAX_ARCS:,}"
        )


def _number(value: Any) -> float | None:
    """Also read text: YAML takes 1e5 for a string, and command lines have nothing else."""
    if isinstance(value, bool) or not isinstance(value, str | Real):
        return None
    if isinstance(value, Integral):
        return int(value)
    try:
        number = int(str(value)) if str(value).isdecimal() else float(value)
        return number if math.isfinite(number) else None
    except (ValueError, OverflowError):
        return None
