"""The plan of a sweep: its config, its instances, and the runs that follow from them."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from qrst.model.errors import InputError
from qrst.sweep.config.settings import Config
from qrst.sweep.config.solver_specs import spec_key
from qrst.sweep.jobs import SECONDS, SEED, RunLimits, SolverSpec, compact
from qrst.sweep.storage.folder import replacing
from qrst.sweep.storage.rows import digest
from qrst.sweep.storage.store import Store

PLAN_VERSION = 2  # in format 1, every instance is in the store before the plan is written
_SPECS_KEY = "contenders"  # as format 1 calls them


class PlannedInstance(NamedTuple):
    """An instance, with the names of the solvers that run on it."""

    name: str
    family: str
    recipe_key: str  # finds its row in the store
    instance_key: str  # a hash of its content; empty until it is found in the store
    budget: float | None
    solvers: list[str]
    recipe: tuple[Any, ...] = ()  # the fields of a `Recipe`
    files: dict[str, str] | None = None  # the digest of each file that the recipe reads
    error: str = ""  # why the last attempt to make it failed

    def as_stored(self, store: Store) -> "PlannedInstance":
        row = store.instance_row(self.recipe_key) or {}
        return self._replace(
            instance_key=row.get("instance_key", ""),
            budget=row.get("budget"),
            error=row.get("error", ""),
        )


class Run(NamedTuple):
    """One solver on one instance, once."""

    key: str  # a hash of all that can change its answer; finds it in the store
    item: PlannedInstance
    spec: SolverSpec
    repeat: int
    budget: float | None
    seed: int | None = None  # if the solver takes one
    earlier: tuple[tuple[str, str], ...] = ()  # key and code, under each code that is kept

    def stored(self, store: Store) -> "Run":
        """Return this run as the store has it, which may be under an earlier code."""
        if self.earlier and self.key not in store.runs:
            for key, code in self.earlier:
                if key in store.runs:
                    return self._replace(key=key, spec=self.spec._replace(code=code))
        return self


@dataclass(frozen=True)
class Plan:
    """All runs of a sweep. The file holds a JSON header, and then a line for each instance."""

    config: Config
    specs: list[SolverSpec]
    items: list[PlannedInstance]
    proof_code: str = ""  # a digest of the prover and the checker, if the config asks for proofs
    earlier_codes: dict[str, list[str]] = field(default_factory=dict)  # by the solver's name

    @property
    def limits(self) -> RunLimits:
        return RunLimits(self.config.limits.seconds, self.config.limits.memory_gb)

    @property
    def run_count(self) -> int:
        return self.count_runs(self.items)

    @property
    def unbuilt(self) -> list[PlannedInstance]:
        return [item for item in self.items if not item.instance_key]

    def count_runs(self, items: Iterable[PlannedInstance]) -> int:
        return sum(len(item.solvers) for item in items) * self.config.repeats

    def as_stored(self, store: Store) -> "Plan":
        """Return the plan with what `store` knows of its instances and its solvers' code."""
        items = _distinct(item.as_stored(store) for item in self.items)
        earlier = {spec.name: store.code_history.earlier(spec) for spec in self.specs}
        return replace(self, items=items, earlier_codes=earlier)

    def runs(self) -> Iterator[Run]:
        """Yield the runs on the instances that are made."""
        for item in self.items:
            if item.instance_key:
                yield from self.runs_on(item)

    def runs_on(self, item: PlannedInstance) -> Iterator[Run]:
        for spec, key, earlier_keys, takes_seed, takes_seconds in self._keyed:
            if spec.name not in item.solvers:
                continue
            budget = item.budget if isinstance(spec.budget, str) else spec.budget
            for repeat in range(self.config.repeats):
                seed = (self.config.seed + repeat) % 2**31 if takes_seed else None
                rest = (
                    [budget, repeat] + [seed] * takes_seed + [self.limits.seconds] * takes_seconds
                )
                earlier = tuple(
                    (digest([item.instance_key, old, *rest]), code) for old, code in earlier_keys
                )
                run_key = digest([item.instance_key, key, *rest])
                yield Run(run_key, item, spec, repeat, budget, seed, earlier)

    @cached_property
    def _keyed(self) -> list[tuple[SolverSpec, str, list[tuple[str, str]], bool, bool]]:
        def earlier(spec: SolverSpec) -> list[tuple[str, str]]:
            codes = self.earlier_codes.get(spec.name, ())
            return [(spec_key(spec._replace(code=code)), code) for code in codes]

        return [
            (spec, spec_key(spec), earlier(spec), spec.takes(SEED), spec.takes(SECONDS))
            for spec in self.specs
        ]

    def write(self, path: Path) -> None:
        items = b"".join(compact(item) + b"\n" for item in self.items)
        header = {
            "format": PLAN_VERSION,
            "config": self.config.model_dump(),
            _SPECS_KEY: [spec._asdict() for spec in self.specs],
            "proof_code": self.proof_code,
            "checksum": zlib.crc32(items),
        }
        with replacing(path) as scratch:
            scratch.write_bytes(compact(header) + b"\n" + items)

    @classmethod
    def read(cls, path: Path) -> "Plan":
        try:
            first_line, _, items = path.read_bytes().partition(b"\n")
            header, checksum = json.loads(first_line), zlib.crc32(items)
            if header["format"] <= PLAN_VERSION:
                if header.get("checksum", checksum) != checksum:
                    raise ValueError
                return cls(
                    Config.model_validate(header["config"]),
                    [SolverSpec(**fields) for fields in header[_SPECS_KEY]],
                    [PlannedInstance(*json.loads(line)) for line in items.splitlines()],
                    header.get("proof_code", ""),
                )
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path} is damaged; run the sweep again to rewrite it") from None
        raise InputError(
            f"{path}: its format is version {header['format']}, and this qrst reads up to "
            f"{PLAN_VERSION}; upgrade qrst"
        )


def _distinct(items: Iterable[PlannedInstance]) -> list[PlannedInstance]:
    """Merge instances that are listed twice, and tell apart others of one name by a suffix."""
    by_name: dict[str, dict[str, PlannedInstance]] = defaultdict(dict)
    for item in items:
        key = item.instance_key or item.recipe_key
        if (twin := by_name[item.name].setdefault(key, item)) is not item:
            solvers = list(dict.fromkeys(twin.solvers + item.solvers))
            by_name[item.name][key] = twin._replace(solvers=solvers)
    return [item for alike in by_name.values() for item in _with_unique_names(alike)]


def _with_unique_names(alike: dict[str, PlannedInstance]) -> list[PlannedInstance]:
    """Give different instances of one name a suffix each: the family, or else the key."""
    if len(alike) == 1:
        return list(alike.values())
    by_family = len({item.family for item in alike.values()}) == len(alike)
    return [
        item._replace(name=f"{item.name}~{item.family if by_family else key[:8]}")
        for key, item in alike.items()
    ]
