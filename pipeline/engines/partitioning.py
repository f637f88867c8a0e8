"""Deals a mapper's records to partitions, a block of many batches at a time."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline import records
from pipeline.native import I64, U8, U32, kernel
from pipeline.native.hashing import below, mix
from pipeline.native.intrinsics import prefetch
from pipeline.phases.base import Emitted, Route
from pipeline.records import Batch

# (partition, table, records)
Dealt = Iterator[tuple[int, str, Batch]]

# Smaller pieces cost more in the interpreter than in copying.
_PIECE_BYTES = 64 << 10


# The partition of each record of a table's batch.
Homes = Callable[[str, Batch], U32]


def by_hash(routes: Mapping[str, Route], count: int, salt: int) -> Homes:
    def homes(table: str, batch: Batch) -> U32:
        first, second, *_ = [
            *(records.column(batch, k) for k in routes[table].key),
            records.NOTHING,
        ]
        found = np.empty(batch.num_rows, np.uint32)
        _hash_homes(first, second, salt, count, found)
        return found

    return homes


def deal(emitted: Emitted, homes: Homes, count: int, memory: int) -> Dealt:
    block_bytes = min(max(count * _PIECE_BYTES, 2 << 20), memory // 8)
    pending: dict[str, list[Batch]] = {}
    size = 0
    for table, batch in emitted:
        if batch.num_rows:
            pending.setdefault(table, []).append(batch)
            size += batch.nbytes
        if size >= block_bytes:
            yield from _deal_block(pending, homes, count)
            pending, size = {}, 0
    yield from _deal_block(pending, homes, count)


def _deal_block(pending: dict[str, list[Batch]], homes_of: Homes, count: int) -> Dealt:
    for table, batches in pending.items():
        sizes = np.zeros(count, np.int64)
        homes = [homes_of(table, batch) for batch in batches]
        for some in homes:
            _count(some, sizes)
        starts = np.cumsum(sizes) - sizes
        block = _sorted_by_home(batches, homes, starts)
        for partition, (start, size) in enumerate(
            zip(starts.tolist(), sizes.tolist(), strict=True)
        ):
            if size:
                yield partition, table, block.slice(start, size)


def _sorted_by_home(batches: list[Batch], homes: list[U32], starts: I64) -> Batch:
    def scattered(pieces: list[NDArray[Any]]) -> NDArray[Any]:
        result, cursors = np.empty(sum(map(len, pieces)), pieces[0].dtype), starts.copy()
        for piece, home in zip(pieces, homes, strict=True):
            if result.itemsize == 1:
                _scatter_bytes(piece, home, cursors, result)
            else:
                _scatter(piece.view(np.int64), home, cursors, result.view(np.int64))
        return result

    layout = batches[0].schema
    if records.is_numeric(layout):
        values = [scattered([records.numbers(b, name) for b in batches]) for name in layout.names]
        return records.batch(layout, *values)
    block = records.concatenate(batches, layout)
    rows = np.split(np.arange(block.num_rows), np.cumsum([len(home) for home in homes])[:-1])
    return block.take(records.array(scattered(rows)))


@kernel
def _hash_homes(first: I64, second: I64, salt: int, count: int, homes: U32) -> None:
    for i in range(len(first)):
        hashed = mix(salt, first[i])
        if len(second):
            hashed = mix(hashed, second[i])
        homes[i] = below(hashed, count)


@kernel
def _count(homes: U32, sizes: I64) -> None:
    for home in homes:
        sizes[home] += 1


@kernel
def _scatter(values: I64, homes: U32, cursors: I64, result: I64) -> None:
    for i in range(len(values)):
        home = homes[i]
        at = cursors[home]
        prefetch(result, at + 12)  # the CPU itself cannot follow so many streams
        result[np.uint64(at)] = values[i]
        cursors[home] = at + 1


@kernel
def _scatter_bytes(values: U8, homes: U32, cursors: I64, result: U8) -> None:
    for i in range(len(values)):
        result[np.uint64(cursors[homes[i]])] = values[i]
        cursors[homes[i]] += 1
