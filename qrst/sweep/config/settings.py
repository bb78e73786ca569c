"""The keys of a config, their defaults and their rules. See docs/reference/config.md."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    JsonValue,
    field_validator,
    model_validator,
)

from qrst.cluster.kinds import QUEUES, is_address
from qrst.model.errors import suggestion
from qrst.solvers.table import find_solver, option_names

MAX_RUNS = 5_000_000
MAX_VARIANTS = 10_000  # of one solver entry


def _not_a_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not yes or no")
    return value


def _checked_budget(value: Any) -> Any:
    if value not in (None, "known") and not (type(value) in (int, float) and 0 <= value < 1e300):
        raise ValueError(f"expected a number of at least 0 or the word known, not {value!r}")
    return value


_NUMBER = BeforeValidator(_not_a_boolean)
Amount = Annotated[float, Field(gt=0, le=1e9), _NUMBER]
Count = Annotated[int, Field(ge=1, le=100_000), _NUMBER]
Budget = Annotated[float | Literal["known"] | None, BeforeValidator(_checked_budget)]
Name = Annotated[str, Field(min_length=1, max_length=200)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)


class Limits(Section):
    seconds: Amount | None = 60
    memory_gb: Amount | None = 4


class Tls(Section):
    ca_file: str
    cert: str
    key: str


class Cluster(Section):
    kind: str = "local"
    workers: Count | None = None
    tls: Tls | None = None
    options: dict[str, JsonValue] = {}

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        kinds = ["local", *QUEUES]
        if kind not in kinds and not is_address(kind):
            raise ValueError(
                f"{kind!r} is neither one of {', '.join(kinds)} nor an address such as "
                f"tcp://host:8786{suggestion(kind, kinds)}"
            )
        return kind

    @model_validator(mode="after")
    def _keys_fit_kind(self) -> Self:
        if self.options and self.kind not in QUEUES:
            raise ValueError("options are for queue systems such as slurm")
        if self.tls and (not is_address(self.kind) or self.kind.startswith("tcp://")):
            raise ValueError("tls is for an address such as tls://host:8786")
        return self


class Solver(Section):
    """One of qrst's solvers, an external command or a Python function."""

    name: Name | None = None
    solver: str | None = None
    command: Annotated[list[str], Field(min_length=1)] | None = None
    function: str | None = None
    input: Literal["stp", "pace"] | None = None
    exact: bool | None = None
    version: str | None = None
    options: dict[str, JsonValue] = {}
    grid: dict[str, Annotated[list[JsonValue], Field(min_length=1)]] = {}
    threads: Count = 1
    budget: Budget = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"solver": given} if isinstance(given, str) else given

    @field_validator("command", mode="before")
    @classmethod
    def _no_shell_string(cls, command: Any) -> Any:
        if isinstance(command, str):
            raise ValueError(
                'expected a list of arguments such as [./solver, "{input}"], not a shell string'
            )
        if isinstance(command, list) and (bare := [*filter(_is_bare_placeholder, command)]):
            name = next(iter(bare[0]))
            raise ValueError(f'write {{{name}}} in quotes, as "{{{name}}}"')
        return command

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.solver is None and self.command is None and self.function is None:
            self.solver = self.name
        kinds = [key for key in _KEYS if getattr(self, key) is not None]
        if len(kinds) != 1:
            raise ValueError("give exactly one of solver, command and function")
        for key in ("input", "exact", "version", "options", "budget"):
            if getattr(self, key) not in (None, {}) and key not in _KEYS[kinds[0]]:
                raise ValueError(f"a {kinds[0]} takes no {key}")
        if self.solver is not None:
            _check_solver(self.solver, self.options | self.grid)
        _check_grid(self)
        if self.function is not None and not re.fullmatch(r".+:[^\W\d][\w.]*", self.function):
            raise ValueError(f"function {self.function!r} is not module:name or file.py:name")
        self.name = self.name or self.solver
        if self.name is None:
            raise ValueError(f"a {kinds[0]} needs a name")
        return self


_KEYS = {
    "solver": ("options", "budget"),
    "command": ("input", "exact", "version"),
    "function": ("options", "exact", "version"),
}


def _check_solver(solver: str, options: dict[str, Any]) -> None:
    find_solver(solver)
    for name in options:
        if name not in (known := option_names(solver)):
            raise ValueError(f"solver {solver!r} has no option {name!r}{suggestion(name, known)}")


def _check_grid(solver: Solver) -> None:
    if (count := math.prod(map(len, solver.grid.values()))) > MAX_VARIANTS:
        raise ValueError(f"grid has {count:,} combinations, and the limit is {MAX_VARIANTS:,}")
    for key in solver.grid:
        if key in solver.options:
            raise ValueError(f"{key!r} is both in options and in grid")
        if solver.command and not any(f"{{{key}}}" in argument for argument in solver.command):
            raise ValueError(f"grid has {key!r}, but no argument of the command has {{{key}}}")
        if solver.command and key == "input":
            raise ValueError("{input} is the instance's file; give this key of grid another name")


def _is_bare_placeholder(argument: Any) -> bool:
    return isinstance(argument, dict) and list(argument.values()) == [None]


class Family(BaseModel):
    """The keys that every family has; `qrst.families` checks the rest."""

    model_config = ConfigDict(extra="allow", coerce_numbers_to_str=True)

    kind: str
    name: Name | None = None
    solvers: Annotated[list[str], Field(min_length=1)] | None = None

    @property
    def entry(self) -> dict[str, Any]:
        return {"kind": self.kind, **(self.model_extra or {})}


class Config(Section):
    name: str
    folder: str = "."  # what paths are relative to; absolute once loaded
    seed: Annotated[int, Field(ge=-(2**63), lt=2**63), _NUMBER] = 1
    families: Annotated[list[Family], Field(min_length=1)]
    solvers: Annotated[list[Solver], Field(min_length=1)] = [Solver(solver="auto")]
    budget: Budget = None
    repeats: Annotated[int, Field(ge=1), _NUMBER] = 1
    proofs: Literal["check", "keep"] | None = None
    limits: Limits = Limits()
    cluster: Cluster = Cluster()

    @field_validator("proofs", mode="before")
    @classmethod
    def _from_yes_or_no(cls, proofs: Any) -> Any:
        return ("check" if proofs else None) if isinstance(proofs, bool) else proofs

    @field_validator("name")
    @classmethod
    def _names_one_folder(cls, name: str) -> str:
        if not re.fullmatch(r"\w[\w .+=,@()-]*", name) or len(name.encode()) > 200:
            raise ValueError(
                f"{name!r} cannot name a folder inside results/: use letters, digits, - _ . and "
                "spaces, beginning with a letter or digit"
            )
        return name

    def solver_names(self, family: Family) -> list[str]:
        """Return the names of the solvers that run on `family`."""
        names = [str(solver.name) for solver in self.solvers]
        return [name for name in names if family.solvers is None or name in family.solvers]
