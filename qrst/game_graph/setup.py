"""Before and after the search of a game graph: where it goes, whether it fits, and clearing up."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from qrst.cluster.client import current_client, local_worker_memory
from qrst.cluster.lease import leased_client
from qrst.game_graph.coordinator import GameGraph
from qrst.game_graph.folder import Cancelled, check_keepable, free_bytes, graph_folder
from qrst.game_graph.parquet import write_vertices
from qrst.game_graph.partitions import Estimate
from qrst.model.errors import InputError, TooLargeError
from qrst.model.limits import Limits
from qrst.model.machine import total_memory
from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import SolveState


class Location(NamedTuple):
    path: Path
    kept: bool  # if not, the graph gets a temporary folder inside `path`


def choose_location(keep: Any, scratch: Any) -> Location:
    for name, folder in (("keep", keep), ("scratch", scratch)):
        if folder is not None and not (isinstance(folder, str | os.PathLike) and folder != ""):
            raise InputError(
                f"option {name!r} of solver 'game-graph' must name a folder, not {folder!r}"
            )
    path = Path(keep or scratch or tempfile.gettempdir())
    return Location(path.expanduser().absolute(), keep is not None)


def refuse_unless_it_fits(size: Estimate, location: Location, limits: Limits) -> None:
    """Raise `TooLargeError`, with the estimate, if the disk or a worker's memory is too small."""
    disk, memory = free_bytes(location.path), _worker_memory(limits)
    if size.disk_bytes > disk:
        shortage = f"{location.path} has {_gib(disk)} free"
    elif size.worker_bytes > memory:
        shortage = f"a worker has {_gib(memory)}"
    else:
        return
    raise TooLargeError(
        f"solver 'game-graph' estimates {_rounded(size.configurations)} configurations and "
        f"{_rounded(size.moves)} moves, needing {_gib(size.disk_bytes)} of disk and "
        f"{_gib(size.worker_bytes)} of memory on each worker, but {shortage}; "
        "'game' and 'auto' do not build the whole graph"
    )


@contextmanager
def open_game_graph(
    normalized: NormalizedInstance,
    tokens: int,
    goal_roots: list[int],
    location: Location,
    state: SolveState,
) -> Iterator[GameGraph]:
    """Give the game graph in which move (5) is made at `goal_roots`, built and stored."""
    path, digest = location.path, _digest(normalized, tokens, goal_roots)
    if location.kept:
        path = Path(str(path).replace("{digest}", digest))
        check_keepable(path, digest)
    with ExitStack() as stack:
        folder = stack.enter_context(graph_folder(path, location.kept))
        folder.write_manifest(digest=digest, complete=False)
        for name in ("moves", "configurations"):
            (folder.path / name).mkdir(exist_ok=True)
        with state.phase("cluster"):
            client = stack.enter_context(leased_client(state.limits))
        graph = GameGraph(client, folder, normalized, tokens, state)
        stack.callback(graph.release)
        try:
            graph.build(goal_roots)
            if location.kept:
                write_vertices(folder, list(map(state.label, range(normalized.vertex_count))))
                folder.write_manifest(digest=digest, complete=True, **graph.facts(goal_roots))
            yield graph
        except Cancelled:
            raise InputError(
                f"a Dask worker cannot see {folder.path}; solver 'game-graph' needs a disk that "
                "all workers share, so name a folder on one with its option 'scratch' or 'keep'"
            ) from None


def _worker_memory(limits: Limits) -> float:
    client = current_client()
    if client is None:
        return min(local_worker_memory(), max(0.0, limits.bytes_left))
    workers = client.scheduler_info(n_workers=-1)["workers"].values()
    shares = (w["memory_limit"] / w["nthreads"] for w in workers if w["memory_limit"])
    return float(min(shares, default=total_memory()))


def _digest(normalized: NormalizedInstance, tokens: int, goal_roots: list[int]) -> str:
    digest = hashlib.sha256(
        repr((tokens, goal_roots, normalized.roots, normalized.terminals)).encode()
    )
    for array in (
        normalized.tails,
        normalized.heads,
        normalized.arc_weights,
        normalized.vertex_weights,
    ):
        digest.update(array.tobytes())
    return digest.hexdigest()[:16]


def _rounded(number: int | Decimal) -> str:
    return f"{Decimal(number):.3g}"  # an estimate may be beyond any float


def _gib(size: float) -> str:
    return f"{_rounded(Decimal(size) / 2**30)} GiB"
