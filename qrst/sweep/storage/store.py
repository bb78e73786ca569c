"""All that a sweep has made and will not make again: graphs, instances and finished runs."""

import contextlib
import json
import math
import threading
from collections.abc import Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Self

from qrst.sweep.jobs import ALWAYS, MORE_MEMORY, MORE_TIME, Allowance, Entry
from qrst.sweep.storage.journal import Journal
from qrst.sweep.storage.rows import Row

_RESERVE_BYTES = 2**18


class LostInstance(OSError):
    """An instance is not in the store, or its record is damaged."""


class Store:
    """Three journals, each read on first use. Snakemake never touches them."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._reserve = folder / "reserve"
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock, contextlib.ExitStack() as stack:
            for journal in vars(self).values():
                if isinstance(journal, Journal):
                    stack.callback(journal.close)

    @cached_property
    def graphs(self) -> Journal:
        """Packed graphs, by their key."""
        return Journal(self._folder / "graphs")

    @cached_property
    def instances(self) -> Journal:
        """Rows of `instances`, by the key of their recipe. The head is the graph's key."""
        return Journal(self._folder / "instances")

    @cached_property
    def runs(self) -> Journal:
        """Outcomes, by the run's key. The head is [status, again, seconds, memory_gb]."""
        return Journal(self._folder / "runs")

    def instance(self, recipe_key: str) -> Row:
        """Return the row of an instance whose graph is stored too, or raise `LostInstance`."""
        graph_key = self.instances.head(recipe_key)
        if graph_key is None or graph_key.decode() not in self.graphs:
            raise LostInstance(f"an instance in {self._folder} is damaged, and must be made anew")
        return dict(json.loads(self.instances.body(recipe_key)))

    def status(self, key: str, allowance: Allowance) -> tuple[str | None, bool]:
        """Return the stored status of a run, if any, and whether it stands under `allowance`."""
        head = self.runs.head(key)
        return (None, False) if head is None else _judge(head, allowance)

    def reserve_space(self) -> None:
        """Set some disk aside for the runs that finish just as it fills."""
        self._reserve.write_bytes(b"\xff" * _RESERVE_BYTES)

    def save_runs(self, entries: Sequence[Entry]) -> None:
        """Append finished runs, from any thread. A full disk raises even if they were saved."""
        with self._lock:
            try:
                self.runs.append(entries)
            except OSError:
                with contextlib.suppress(OSError):
                    self.release_space()
                    self.runs.append(entries)
                raise

    def release_space(self) -> None:
        self._reserve.unlink(missing_ok=True)


@lru_cache(maxsize=256)
def _judge(head: bytes, allowance: Allowance) -> tuple[str, bool]:
    status, again, seconds, memory_gb = json.loads(head)
    redo = {
        ALWAYS: True,
        MORE_TIME: (allowance.seconds or math.inf) > (seconds or math.inf),
        MORE_MEMORY: (allowance.memory_gb or math.inf) > (memory_gb or math.inf),
    }
    return status, not redo.get(again, False)
