"""The plan of a sweep: its config, its instances, and the runs that follow from them."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from qrst.model.errors import InputError
from qrst.sweep.config.settings import Config
from qrst.sweep.config.solver_specs import spec_key
from qrst.sweep.jobs import Allowance, SolverSpec, compact
from qrst.sweep.storage.folder import replacing
from qrst.sweep.storage.journal import STORE_VERSION
from qrst.sweep.storage.rows import digest


class Item(NamedTuple):
    """An instance of the plan."""

    name: str
    family: str
    recipe_key: str  # finds its row in the store
    instance_key: str
    budget: float | None
    solvers: list[str]


class Run(NamedTuple):
    key: str
    item: Item
    spec: SolverSpec
    repeat: int
    budget: float | None


@dataclass(frozen=True)
class Plan:
    config: Config
    specs: list[SolverSpec]
    items: list[Item]

    @property
    def allowance(self) -> Allowance:
        return Allowance(self.config.limits.seconds, self.config.limits.memory_gb)

    @property
    def run_count(self) -> int:
        return sum(len(item.solvers) for item in self.items) * self.config.repeats

    def runs(self) -> Iterator[Run]:
        for item in self.items:
            yield from self.runs_on(item)

    def runs_on(self, item: Item) -> Iterator[Run]:
        for spec, key in self._keyed:
            if spec.name in item.solvers:
                asked = spec.budget
                budget = item.budget if isinstance(asked, str) else asked
                for repeat in range(self.config.repeats):
                    run_key = digest([item.instance_key, key, budget, repeat])
                    yield Run(run_key, item, spec, repeat, budget)

    @cached_property
    def _keyed(self) -> list[tuple[SolverSpec, str]]:
        return [(spec, spec_key(spec)) for spec in self.specs]

    def write(self, path: Path) -> None:
        header = {
            "format": STORE_VERSION,
            "config": self.config.model_dump(),
            "contenders": [spec._asdict() for spec in self.specs],
        }
        with replacing(path) as scratch, scratch.open("wb") as file:
            file.writelines(compact(line) + b"\n" for line in (header, *self.items))

    @classmethod
    def read(cls, path: Path) -> "Plan":
        try:
            with path.open("rb") as file:
                header = json.loads(file.readline())
                if header["format"] <= STORE_VERSION:
                    return cls(
                        Config.model_validate(header["config"]),
                        [SolverSpec(**fields) for fields in header["contenders"]],
                        [Item(*json.loads(line)) for line in file],
                    )
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path} is damaged; delete it and run the sweep again") from None
        raise InputError(
            f"{path}: its format is version {header['format']}, and this qrst reads up to "
            f"{STORE_VERSION}; upgrade qrst"
        )
