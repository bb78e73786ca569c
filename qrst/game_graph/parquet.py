"""Writing and reading the Parquet files of a game graph, on the workers."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from qrst.game_graph.folder import FORMAT_VERSION, GraphFolder, TaskLimits
from qrst.game_graph.moves import KIND_5, KINDS, LEAVING, WITHIN, list_moves, room_for
from qrst.game_graph.parameters import PARAMETERS
from qrst.game_graph.partitions import Partition
from qrst.game_graph.rules import Rules, workspace
from qrst.games.tokens import EMPTY
from qrst.model.arrays import Floats, Ints
from qrst.model.clock import clock

_METADATA = {"qrst.game_graph.version": str(FORMAT_VERSION)}
MOVES = pa.schema(
    [
        pa.field("source", pa.int64(), nullable=False),
        pa.field("target", pa.int64(), nullable=False),
        pa.field("kind", pa.dictionary(pa.int8(), pa.string()), nullable=False),
        pa.field("cost", pa.float64(), nullable=False),
    ],
    _METADATA,
)
CONFIGURATIONS = pa.schema(
    [("id", pa.int64())]
    + [(name, pa.list_(pa.int32())) for name in ("forward", "backward", "waiting")],
    _METADATA,
)
_ENCODING = {
    "use_dictionary": ["kind"],
    "column_encoding": {
        "source": "DELTA_BINARY_PACKED",
        "target": "DELTA_BINARY_PACKED",
        "cost": "BYTE_STREAM_SPLIT",
    },
    "compression": "zstd",
    "write_statistics": ["source"],
}
_SIDES = {WITHIN: "within", LEAVING: "leaving"}


class PartitionWork(NamedTuple):
    """What it took to store one partition."""

    moves: Counter[str]  # by kind
    listing_seconds: float
    parquet_seconds: float  # encoding and writing


def write_partition(
    folder: GraphFolder, rules: Rules, terminals: Sequence[int], partition: Partition
) -> PartitionWork:
    """List and store all moves out of `partition`."""
    limits, work = TaskLimits(folder), workspace(rules)
    moves = room_for(PARAMETERS.rows_per_batch + rules.max_moves)
    counts = np.zeros(len(KINDS), np.int64)
    limits.check()
    started, listing_seconds = clock.now(), 0.0
    with ExitStack() as stack:
        writers = []
        for side in _SIDES:
            path = stack.enter_context(folder.new_file(_moves_file(partition, side)))
            writers.append(stack.enter_context(pq.ParquetWriter(path, MOVES, **_ENCODING)))
        number = partition.first
        while number < partition.last:
            limits.check()
            batch_started = clock.now()
            number = list_moves(rules, work, moves, number, partition.last)
            listing_seconds += clock.now() - batch_started
            for side in np.flatnonzero(moves.sizes).tolist():
                rows = side, slice(moves.sizes[side])
                kinds = moves.kinds[rows]
                writers[side].write_table(
                    _moves_table(moves.sources[rows], moves.targets[rows], kinds, moves.costs[rows])
                )
                counts += [np.count_nonzero(kinds == kind) for kind in range(len(KINDS))]
    if folder.kept:
        _write_configurations(folder, rules.placements.members, terminals, partition)
    by_kind = Counter(dict(zip(KINDS, counts.tolist(), strict=True)))
    return PartitionWork(by_kind, listing_seconds, clock.now() - started - listing_seconds)


def write_single_root(
    folder: GraphFolder, root: int, terminals: Sequence[int], trees: Floats
) -> None:
    """Store the graph for one root: ({r0}, {r0}, D) is number D, with a move (5) for `trees[D]`."""
    partition = Partition(0, 0, len(trees))
    sources = np.flatnonzero(trees < np.inf)[1:]
    kinds = np.full(len(sources), KIND_5, np.int8)
    with folder.new_file(_moves_file(partition, LEAVING)) as path:
        pq.write_table(_moves_table(sources, 0 * sources, kinds, trees[sources]), path, **_ENCODING)
    _write_configurations(folder, np.array([[root]], np.int32), terminals, partition)


def write_vertices(folder: GraphFolder, labels: Sequence[Hashable]) -> None:
    columns = {"vertex": np.arange(len(labels), dtype=np.int32), "label": list(map(str, labels))}
    with folder.new_file("vertices.parquet") as path:
        pq.write_table(pa.table(columns, metadata=_METADATA), path)


def read_moves(
    folder: GraphFolder, partition: Partition, side: int
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Yield sources, targets and costs in batches, as read-only arrays."""
    limits, columns = TaskLimits(folder), ["source", "target", "cost"]
    limits.check()
    with pq.ParquetFile(folder.path / _moves_file(partition, side)) as file:
        for batch in file.iter_batches(
            PARAMETERS.rows_per_batch, columns=columns, use_threads=False
        ):
            limits.check()
            sources, targets, costs = (column.to_numpy() for column in batch.columns)
            yield sources, targets, costs


def _moves_file(partition: Partition, side: int) -> str:
    return f"moves/{partition.first:015}-{_SIDES[side]}.parquet"


def _moves_table(sources: Ints, targets: Ints, kinds: Ints, costs: Floats) -> pa.Table:
    named = pa.DictionaryArray.from_arrays(kinds, pa.array(KINDS), safe=False)
    return pa.Table.from_arrays([sources, targets, named, costs], schema=MOVES)


def _write_configurations(
    folder: GraphFolder, members: Ints, terminals: Sequence[int], partition: Partition
) -> None:
    count, limits = len(members), TaskLimits(folder)
    with (
        folder.new_file(f"configurations/{partition.first:015}.parquet") as path,
        pq.ParquetWriter(path, CONFIGURATIONS, compression="zstd") as writer,
    ):
        for first in range(partition.first, partition.last, PARAMETERS.rows_per_batch):
            limits.check()
            ids = np.arange(first, min(first + PARAMETERS.rows_per_batch, partition.last))
            is_waiting = (ids // count**2)[:, None] >> np.arange(len(terminals)) & 1
            waiting = np.where(is_waiting, np.array(terminals, np.int32), EMPTY)
            sets = members[ids // count % count, ::-1], members[ids % count, ::-1], waiting
            writer.write_table(
                pa.Table.from_arrays([ids, *map(_lists, sets)], schema=CONFIGURATIONS)
            )


def _lists(rows: Ints) -> pa.Array:
    present = rows != EMPTY
    return pa.ListArray.from_arrays(np.cumsum([0, *present.sum(axis=1)]), rows[present])
