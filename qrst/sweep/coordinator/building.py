"""Hands out the instances that the store lacks, and stores them as they come back."""

import math
import time
from collections import Counter, defaultdict, deque

from qrst.families.table import Recipe
from qrst.model.errors import InputError
from qrst.sweep.coordinator.plan import Plan, PlannedInstance
from qrst.sweep.jobs import Entry
from qrst.sweep.parameters import DISPATCH
from qrst.sweep.progress import Progress
from qrst.sweep.storage.store import Store
from qrst.sweep.worker.building import BuildOrder, Built, build_instances

_MAX_WARNINGS = 10


class Builder:
    """Unless it is to `keep_going`, it raises once it has tried every file and one is at fault."""

    def __init__(self, plan: Plan, store: Store, progress: Progress, keep_going: bool) -> None:
        self._store, self._progress, self._keep_going = store, progress, keep_going
        self._items: dict[str, list[PlannedInstance]] = defaultdict(list)  # not yet stored
        for item in plan.unbuilt:
            self._items[item.recipe_key].append(item)
        orders = [
            BuildOrder(key, Recipe(*item.recipe), item.files or {})
            for key, (item, *_) in self._items.items()
        ]
        # Files go first, so that a bad one is named early. The keys shuffle the rest.
        orders.sort(key=lambda order: (not order.files, list(order.files), order.key))
        self.waiting = deque(orders)
        self.total, self.cpu_seconds = len(orders), 0.0
        self.errors: dict[str, list[str]] = defaultdict(list)  # the instances that met each
        self._losses: Counter[str] = Counter()
        self._batch_size, self._warnings = 1, 0
        self._began: float | None = None

    @property
    def remaining(self) -> int:
        return len(self._items)

    @property
    def has_failed(self) -> bool:
        return bool(self.errors) and not self._keep_going

    def next_orders(self, slots: int) -> list[BuildOrder]:
        """Batches shrink towards the end, so that all workers finish together."""
        self._began = self._began or time.monotonic()
        size = min(self._batch_size, math.ceil(len(self.waiting) / slots / 2))
        return [self.waiting.popleft() for _ in range(size)]

    def build_here(self) -> list[PlannedInstance]:
        """Make the next instances in this process, and return them."""
        orders = self.next_orders(1)
        return self.accept(orders, build_instances(orders, DISPATCH.tick_seconds))

    def accept(self, orders: list[BuildOrder], built: Built) -> list[PlannedInstance]:
        """Store what came of `orders`, requeue those not begun, and return the new instances."""
        made = self._save(built)
        for order in orders:
            if order.key in built.without_files:
                if (here := build_instances([order], math.inf)).without_files:
                    files = ", ".join(order.files)
                    raise InputError(f"{files} changed during the sweep; run it again")
                made += self._save(here)
        self.waiting.extendleft(order for order in reversed(orders) if order.key in self._items)
        self.cpu_seconds += built.cpu_seconds
        fitting = len(built.instances) * DISPATCH.task_seconds / 2 / max(built.cpu_seconds, 1e-3)
        self._batch_size = max(1, min(int(fitting), 8 * self._batch_size, DISPATCH.max_batch_jobs))
        if self.has_failed and not any(item.files for item, *_ in self._items.values()):
            raise InputError(self._error_message())
        if not self._items and self._began is not None:
            seconds = time.monotonic() - self._began
            self._progress.say(f"generate: made {self.total:,} instances in {seconds:.2f} s")
        return made

    def requeue(self, orders: list[BuildOrder], lost: bool) -> None:
        """Take back `orders`, whose worker was refused or `lost`."""
        self._batch_size = 1
        self._losses[orders[0].key] += lost
        if self._losses[orders[0].key] >= DISPATCH.max_losses:
            raise ConnectionError(
                f"{DISPATCH.max_losses} workers were lost while they made the instance "
                f"{orders[0].recipe.name}; is it too large for their memory?"
            )
        self.waiting.extendleft(reversed(orders))

    def _save(self, built: Built) -> list[PlannedInstance]:
        graphs = self._store.graphs
        graphs.append(
            Entry(key, b"", data) for key, data in built.graphs.items() if key not in graphs
        )
        self._store.instances.append(built.instances)
        for warning in built.warnings[: max(0, _MAX_WARNINGS - self._warnings)]:
            self._progress.say(f"generate: warning: {warning}")
        self._warnings += len(built.warnings)
        items = [
            item.as_stored(self._store)
            for entry in built.instances
            for item in self._items.pop(entry.key)
        ]
        for item in items:
            if item.error:
                self.errors[item.error].append(item.name)
        return [item for item in items if item.instance_key]

    def _error_message(self) -> str:
        faults = sorted(f"instance {min(names)}: {error}" for error, names in self.errors.items())
        count = f"{len(faults):,} faults: " if len(faults) > 1 else ""
        return f"{count}{'; '.join(faults)} (--keep-going solves the other instances)"
