"""The table of solvers. A solver's module is imported only when it is used.

Each module has `solve(normalized, state, **options)`, which reports to the state, and
`warm_up()`, which loads every kernel that `solve` can reach. It may have `check(normalized)` and
`check_instance(instance, **options)`, which raise `UnsupportedError` for what it does not cover.
"""

import importlib
from types import ModuleType
from typing import NamedTuple

from qrst.model.errors import InputError, suggestion
from qrst.model.instance import Instance
from qrst.model.problem import Problem


class Solver(NamedTuple):
    module: str
    problems: tuple[Problem, ...] = tuple(Problem)
    exact: bool = True
    distributed: bool = False  # runs on a Dask cluster
    baseline: bool = False  # takes prizes, trees and forests as they are, entry arcs and all

    def covers(self, instance: Instance) -> bool:
        """Prizes need a solver that takes the problems of which they are a part."""
        with_prizes = Problem.TREE in self.problems
        return instance.problem in self.problems and (with_prizes or not instance.prize_by_id)

    def load(self) -> ModuleType:
        return importlib.import_module(self.module)


_PEDESTAL = (Problem.PEDESTAL,)
_GAMES = (Problem.PEDESTAL, Problem.TRUNK)

SOLVERS = {
    "auto": Solver("qrst.solvers.auto"),
    "game": Solver("qrst.solvers.game", _GAMES),
    "game-graph": Solver("qrst.solvers.game_graph", _GAMES, distributed=True),
    "cautious": Solver("qrst.solvers.cautious", _PEDESTAL),
    "planar": Solver("qrst.solvers.planar", _PEDESTAL, distributed=True),
    "nederlof": Solver("qrst.solvers.nederlof", _PEDESTAL),
    "mip": Solver("qrst.solvers.mip", baseline=True),
    "heuristic": Solver("qrst.solvers.heuristic", exact=False),
    "brute-force": Solver("qrst.solvers.brute_force", baseline=True),
}


def find_solver(name: str) -> Solver:
    """Return the solver called `name`, or raise `InputError`."""
    if not isinstance(name, str) or name not in SOLVERS:
        known = ", ".join(SOLVERS)
        raise InputError(f"unknown solver {name!r} (known: {known}){suggestion(name, SOLVERS)}")
    return SOLVERS[name]


def option_names(name: str) -> list[str]:
    """Return the options of the solver called `name`: its keyword-only arguments."""
    return list(find_solver(name).load().solve.__kwdefaults__ or ())
