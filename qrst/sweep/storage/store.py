"""The run store: the graphs, instances and finished runs of a sweep, kept between sweeps."""

import contextlib
import json
import math
import threading
from collections.abc import Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Self

from qrst.sweep.jobs import ALWAYS, MORE_MEMORY, MORE_TIME, Entry, RunLimits, compact
from qrst.sweep.parameters import STORAGE
from qrst.sweep.storage.code_history import CodeHistory
from qrst.sweep.storage.journal import Journal
from qrst.sweep.storage.rows import Row


class Store:
    """Append-only journals, each read on first use. No Snakemake rule can delete them."""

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
        """Outcomes, by the run's key. The head is [status, redo, seconds, memory_gb]."""
        return Journal(self._folder / "runs")

    @cached_property
    def codes(self) -> Journal:
        """The records of `code_history`."""
        return Journal(self._folder / "codes")

    @cached_property
    def code_history(self) -> CodeHistory:
        return CodeHistory(self.codes)

    def instance_row(self, recipe_key: str) -> Row | None:
        """Return the row of an instance whose graph is stored too, or of one that has `error`."""
        graph_key = self.instances.head(recipe_key)
        if graph_key is None or (graph_key and graph_key.decode() not in self.graphs):
            return None
        return dict(json.loads(self.instances.body(recipe_key)))

    def mark_for_redo(self, key: str) -> None:
        """Leave a stored run to be redone by this sweep or, if that is cut short, by the next."""
        status, _, *limits = json.loads(self.runs.head(key) or b"")
        self.save_runs([Entry(key, compact([status, ALWAYS, *limits]), self.runs.body(key))])

    def status(self, key: str, limits: RunLimits) -> tuple[str | None, bool]:
        """Return a run's stored status, if any, and whether `limits` give no reason to redo it."""
        head = self.runs.head(key)
        return (None, False) if head is None else _status_under(head, limits)

    def reserve_space(self) -> None:
        """Write a spare file, which is deleted to make room for finished runs if the disk fills."""
        self._reserve.write_bytes(b"\xff" * STORAGE.reserve_bytes)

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
def _status_under(head: bytes, limits: RunLimits) -> tuple[str, bool]:
    status, redo, seconds, memory_gb = json.loads(head)
    is_due = {
        ALWAYS: True,
        MORE_TIME: (limits.seconds or math.inf) > (seconds or math.inf),
        MORE_MEMORY: (limits.memory_gb or math.inf) > (memory_gb or math.inf),
    }
    return status, not is_due.get(redo, False)
