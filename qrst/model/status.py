"""How a solver ended."""

from enum import StrEnum


class Status(StrEnum):
    """docs/reference/problems.md says what each one promises."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
