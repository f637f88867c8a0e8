"""The bodies of a map task and a reduce task, which every engine runs.

A task's memory goes half to the phase's own arrays, a quarter to the shuffle, and the rest to the
records being partitioned and the part being read.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from pipeline import records
from pipeline.engines.base import Job, Outcome
from pipeline.engines.inputs import PartSplit, StoredTables
from pipeline.engines.partitioning import Piece, by_hash, deal
from pipeline.engines.shuffle import Shuffle
from pipeline.native import U32
from pipeline.phases.base import Emitted, Inputs
from pipeline.records import BATCH_ROWS, Batch, Columns
from pipeline.sharing import SharedValues, Value
from pipeline.storage.parts import PartWriter

# Called all along with the work just done: split sizes in a mapper, partitions in a reducer.
# It may raise to stop the task.
Tick = Callable[[int], None]

# A reducer's arrays come to a few times the records that it holds.
_HELD_SHARE = 8
# Mappers are quickest on few partitions, so there are more than these only for want of memory.
_QUICK_PARTITIONS = 512


def partition_count(job: Job, reducers: int) -> int:
    """From the size of the input and the memory budget; 0 for a phase without reducers."""
    if not job.phase.routes():
        return 0
    tables = StoredTables(job.inputs)
    held = job.phase.held_bytes(tables)
    needed = 2 * held * _HELD_SHARE // job.task_memory + 1
    wanted = max(needed, min(held // job.phase.partition_bytes, _QUICK_PARTITIONS))
    return job.phase.numbered_partitions(tables) or -(-wanted // reducers) * reducers


def map_to_partitions(
    job: Job,
    splits: Sequence[Any],
    partitions: int,
    counters: Counter[str],
    tick: Tick,
    shared: SharedValues | None = None,
) -> Iterator[Piece]:
    """A mapper of a phase with reducers. Those of one process are given the same `shared`."""

    def numbered(table: str, some: Batch | Columns) -> U32:
        return job.phase.homes(table, records.as_batch(some))

    is_numbered = job.phase.numbered_partitions(StoredTables(job.inputs))
    homes = numbered if is_numbered else by_hash(job.phase.routes(), partitions, 0)
    for piece in deal(
        _map(job, splits, counters, tick, shared), homes, partitions, job.task_memory
    ):
        counters["records_shuffled"] += piece.records.num_rows
        counters["bytes_shuffled"] += piece.size
        yield piece


def map_to_parts(
    job: Job, splits: Sequence[Any], directory: str, tick: Tick, shared: SharedValues | None = None
) -> Outcome:
    """A mapper of a phase without reducers."""
    counters: Counter[str] = Counter()
    return _written(job, _map(job, splits, counters, tick, shared), directory, counters)


def reduce_to_parts(
    job: Job, shuffle: Shuffle, partitions: Iterable[int], directory: str, tick: Tick
) -> Outcome:
    """A reducer. `partitions` may be lazy: each need be in the shuffle only when it comes up."""
    counters: Counter[str] = Counter()
    tables = StoredTables(job.inputs)

    def emitted() -> Emitted:
        for partition in partitions:
            for store, piece in _fitting(job, tables, shuffle, partition, depth=1):
                yield from job.phase.reduce(
                    _reducer_work(job, tables, store, piece, counters, tick)
                )
            tick(1)

    return _written(job, emitted(), directory, counters)


@dataclass
class _Work:
    job: Job
    inputs: Inputs
    counters: Counter[str]
    tick: Tick
    source: Callable[[str], Iterator[Batch]]
    own_splits: Iterable[Any] = ()
    values: SharedValues = field(default_factory=SharedValues)
    partition: int = 0

    def __post_init__(self) -> None:
        self.memory, self.threads = self.job.task_memory // 2, self.job.threads

    def shared(self, key: Hashable, make: Callable[[], Value]) -> Value:
        return self.values.get(key, make)

    def shared_in_turn(
        self, key: Hashable, make: Callable[[], Value]
    ) -> AbstractContextManager[Value]:
        return self.values.in_turn(key, make, lambda: self.tick(0))

    def splits(self) -> Iterable[Any]:
        return self.own_splits

    def batches(self, table: str, most_rows: int = BATCH_ROWS) -> Iterator[Batch]:
        return records.rebatched(self.source(table), most_rows)

    def whole(self, table: str, layout: pa.Schema) -> Batch:
        return records.concatenate(self.source(table), layout)


def _map(
    job: Job, splits: Sequence[Any], counters: Counter[str], tick: Tick, shared: SharedValues | None
) -> Emitted:
    tables = StoredTables(job.inputs)

    def scanned(table: str) -> Iterator[Batch]:
        for split in splits:
            if isinstance(split, PartSplit) and split.part.table == table:
                counters["records_in"] += split.part.rows
                yield from tables.read(split)
                tick(split.size)

    def own_splits() -> Iterator[Any]:
        for split in splits:
            if not isinstance(split, PartSplit):
                yield split
                tick(split.size)

    work = _Work(job, tables, counters, tick, scanned, own_splits(), shared or SharedValues())
    for item in job.phase.map(work):
        yield item
        tick(0)


def _reducer_work(
    job: Job, tables: Inputs, shuffle: Shuffle, partition: int, counters: Counter[str], tick: Tick
) -> _Work:
    def received(table: str) -> Iterator[Batch]:
        for batch in shuffle.take(partition, table):
            yield batch
            tick(0)

    return _Work(job, tables, counters, tick, received, partition=partition)


def _fitting(
    job: Job, tables: Inputs, shuffle: Shuffle, partition: int, depth: int
) -> Iterator[tuple[Shuffle, int]]:
    """The partition, cut into pieces that fit if the estimate of its size was too low.

    Cutting stops where it no longer helps, which is when one key holds most of the records.
    """
    routes = job.phase.routes()

    def held(store: Shuffle, piece: int) -> int:
        return sum(store.size(piece, table) for table, route in routes.items() if route.held)

    size, limit = held(shuffle, partition), job.task_memory // _HELD_SHARE
    if size <= limit or job.phase.numbered_partitions(tables):
        yield shuffle, partition
        return
    combined = (
        (table, job.phase.combine(table, batch))
        for table in routes
        for batch in records.rebatched(shuffle.take(partition, table))
    )
    with Shuffle(0, shuffle.spill_directory) as pieces:
        count = 2 * size // limit + 1
        for dealt in deal(combined, by_hash(routes, count, depth), count, job.task_memory):
            pieces.add(dealt)
        for piece in pieces.partitions():
            if held(pieces, piece) < 0.9 * size:
                yield from _fitting(job, tables, pieces, piece, depth + 1)
            else:
                yield pieces, piece


def _written(job: Job, emitted: Emitted, directory: str, counters: Counter[str]) -> Outcome:
    with PartWriter(directory, job.phase.encoding) as writer:
        for table, some in emitted:
            writer.write(table, records.as_batch(some))
    return Outcome(writer.parts, counters)
