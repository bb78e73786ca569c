"""Expands a solver entry's `grid` into one entry for each combination of its values."""

import json
from itertools import product
from typing import Any

from qrst.sweep.config.settings import Config, Solver


def expand_grids(config: Config) -> None:
    """Replace each entry by its variants, in the families' lists of solvers too."""
    expanded = {solver.name: variants(solver) for solver in config.solvers}
    config.solvers = [variant for some in expanded.values() for variant in some]
    for family in config.families:
        if family.solvers is not None:
            names = ([v.name for v in expanded.get(name, ())] or [name] for name in family.solvers)
            family.solvers = [str(name) for some in names for name in some]


def variants(solver: Solver) -> list[Solver]:
    """Return the entries that `solver` stands for, with names such as `mine[depth=2,fast=true]`."""
    if not solver.grid:
        return [solver]
    combinations = product(*solver.grid.values())
    return [_variant(solver, dict(zip(solver.grid, some, strict=True))) for some in combinations]


def _variant(solver: Solver, values: dict[str, Any]) -> Solver:
    texts = {key: _text(value) for key, value in values.items()}
    settings = ",".join(f"{key}={text}" for key, text in texts.items())
    changes: dict[str, Any] = {"name": f"{solver.name}[{settings}]", "grid": {}}
    if (command := solver.command) is None:
        return solver.model_copy(update=changes | {"options": solver.options | values})
    for key, text in texts.items():
        command = [argument.replace(f"{{{key}}}", text) for argument in command]
    return solver.model_copy(update=changes | {"command": command})


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
