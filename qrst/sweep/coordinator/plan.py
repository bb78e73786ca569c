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
from qrst.sweep.jobs import RunLimits, SolverSpec, compact
from qrst.sweep.storage.folder import replacing
from qrst.sweep.storage.journal import STORE_VERSION
from qrst.sweep.storage.rows import digest

_SPECS_KEY = "contenders"  # as format 1 calls them


class PlannedInstance(NamedTuple):
    """An instance, with the names of the solvers that run on it."""

    name: str
    family: str
    recipe_key: str  # finds its row in the store
    instance_key: str  # a hash of its content
    budget: float | None
    solvers: list[str]


class Run(NamedTuple):
    """One solver on one instance, once."""

    key: str  # a hash of all that can change its answer; finds it in the store
    item: PlannedInstance
    spec: SolverSpec
    repeat: int
    budget: float | None


@dataclass(frozen=True)
class Plan:
    """All runs of a sweep. The file holds a JSON header, and then a line for each instance."""

    config: Config
    specs: list[SolverSpec]
    items: list[PlannedInstance]

    @property
    def limits(self) -> RunLimits:
        return RunLimits(self.config.limits.seconds, self.config.limits.memory_gb)

    @property
    def run_count(self) -> int:
        return sum(len(item.solvers) for item in self.items) * self.config.repeats

    def runs(self) -> Iterator[Run]:
        for item in self.items:
            yield from self.runs_on(item)

    def runs_on(self, item: PlannedInstance) -> Iterator[Run]:
        for spec, key in self._keyed:
            if spec.name in item.solvers:
                asked = spec.budget
                budget = item.budget if isinstance(asked, str) else asked
                for repeat in range(self.config.repeats):
                    run_key = digest([item.instance_key, key, budget, repeat])
                    yield Run(key=run_key, item=item, spec=spec, repeat=repeat, budget=budget)

    @cached_property
    def _keyed(self) -> list[tuple[SolverSpec, str]]:
        return [(spec, spec_key(spec)) for spec in self.specs]

    def write(self, path: Path) -> None:
        header = {
            "format": STORE_VERSION,
            "config": self.config.model_dump(),
            _SPECS_KEY: [spec._asdict() for spec in self.specs],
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
                        [SolverSpec(**fields) for fields in header[_SPECS_KEY]],
                        [PlannedInstance(*json.loads(line)) for line in file],
                    )
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path} is damaged; delete it and run the sweep again") from None
        raise InputError(
            f"{path}: its format is version {header['format']}, and this qrst reads up to "
            f"{STORE_VERSION}; upgrade qrst"
        )
