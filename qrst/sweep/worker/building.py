"""The Dask task that generates or reads instances, and returns them as records of the store."""

import json
import pickle
import time
from typing import NamedTuple

from qrst.families.table import Recipe, build
from qrst.model.errors import InputError
from qrst.sweep.jobs import Entry, compact, pack_graph
from qrst.sweep.parameters import DISPATCH
from qrst.sweep.provenance import file_digest
from qrst.sweep.storage.rows import graph_row, instance_row
from qrst.sweep.worker.task import check_identity


class BuildOrder(NamedTuple):
    """An instance to make."""

    key: str
    recipe: Recipe
    files: dict[str, str]  # the digest of each file that it reads


class Built(NamedTuple):
    """What came of some orders. Those that are named nowhere here were not begun."""

    graphs: dict[str, bytes]  # packed, by their key
    instances: list[Entry]  # of one that failed, the head is empty and the row has `error`
    warnings: list[str]
    without_files: list[str]  # keys of orders whose files this machine lacks, or has otherwise
    cpu_seconds: float


def build_on_worker(expected_identity: str, pickled_orders: bytes, seconds: float) -> Built:
    check_identity(expected_identity)
    return build_instances(pickle.loads(pickled_orders), seconds)


def build_instances(orders: list[BuildOrder], seconds: float) -> Built:
    """Make instances until `seconds` have passed, or their graphs fill a batch."""
    built, began, cpu = Built({}, [], [], [], 0.0), time.monotonic(), time.thread_time()
    size = 0
    for order in orders:
        size += _build(order, built)
        if time.monotonic() > began + seconds or size > DISPATCH.max_batch_bytes:
            break
    return built._replace(cpu_seconds=time.thread_time() - cpu)


def _build(order: BuildOrder, built: Built) -> int:
    """Add the instance to `built`, and return the size of its graph if that is a new one."""
    recipe, packed, graph_key = order.recipe, b"", ""
    warnings: tuple[str, ...] = ()
    row = {"kind": recipe.kind, "parameters": json.dumps(recipe.parameters)}
    row["seed"] = str(recipe.seed)
    try:
        instance = build(recipe)
        graph = graph_row(instance.graph)
        row |= instance_row(instance, graph)
        graph_key, warnings = graph["graph_key"], instance.warnings
        packed = built.graphs.get(graph_key) or pack_graph(graph)
    except (InputError, MemoryError) as error:
        row["error"] = (str(error) or "out of memory").encode(errors="backslashreplace").decode()
    # Compared afterwards, so that a file edited meanwhile is not stored under its old digest.
    if any(file_digest(path) != expected for path, expected in order.files.items()):
        built.without_files.append(order.key)
        return 0
    built.instances.append(Entry(order.key, graph_key.encode() if packed else b"", compact(row)))
    built.warnings.extend(f"{recipe.name}: {warning}" for warning in warnings)
    if not packed or graph_key in built.graphs:
        return 0
    built.graphs[graph_key] = packed
    return len(packed)
